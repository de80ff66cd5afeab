/** One row of the audit log in words. The file is not trusted, so any member of a row's detail may be odd. */
import { describeDuration } from '../protocol/duration.ts';
import { isRecord } from '../protocol/errors.ts';
import { HOLDERS, type HolderKind } from '../protocol/holders.ts';
import { LEVELS } from '../protocol/levels.ts';
import { counted, quoted, shortened, visible } from '../protocol/text.ts';
import type { AuditRowView } from '../protocol/views.ts';
import { actionName, isAlarming } from './action-names.ts';
import { describeLifetime } from './approvals.ts';
import { LEVEL_NAMES } from './levels.ts';
import { describeLimits, dollars } from './tokens-and-models.ts';

type Detail = AuditRowView['detail'];

/** Every text is safe to show, and empty where the row has nothing to say. */
export interface Activity {
  /** As in "Approved" or "Given to a command". */
  name: string;
  isAlarming: boolean;
  /** What follows the secret's id, such as its fields. */
  about: string;
  /** The call or the command, as in "GET api.example.com/user". */
  target: string;
  /** A call's result, a decision's terms and note, or a request's reason. */
  outcome: string;
  hasFailed: boolean;
  /** Where the agent worked. */
  folder: string;
  /** As in "codex (pid 4121)" or "you, in the window". */
  doneBy: string;
}

/** How the reader likes dates and folders written. */
export interface ActivityStyle {
  date(iso: string): string;
  folder(path: string): string;
  /** Without it, fields keep their names. */
  field?(name: string): string;
}

const AS_STORED: ActivityStyle = { date: (iso) => iso, folder: (path) => path };
const FIRST_ERROR_STATUS = 400;
/** More than a command or a note can hold, so only an edited row is cut. */
const LONGEST_TEXT = 8000;

/** For an action whose name depends on one member of the detail: that member, and the name for each value. */
const EXACT_NAMES = new Map<string, [member: string, names: Record<string, string>]>([
  ['secret.read', ['level', { read: 'Read', run: 'Given to a command' }]],
  ['secret.refused', ['level', { read: 'Read refused', run: 'Command refused', use: 'Call refused' }]],
  ['secret.reveal', ['to', { screen: 'Shown', clipboard: 'Copied' }]],
  ['presence.wrong', ['slot', { passphrase: 'Wrong passphrase', recovery: 'Wrong recovery code' }]],
  [
    'presence.refused',
    [
      'outcome',
      { cancelled: 'Prompt cancelled', timeout: 'Prompt timed out', abandoned: 'Prompt withdrawn' },
    ],
  ],
  ['session.ended', ['cause', { stop: 'Ended by quitting', crash: 'Ended by a crash' }]],
]);

const WHY_FORGOTTEN = new Map([
  ['revoked', 'revoked'],
  ['replaced', 'replaced by a newer approval'],
  ['secret changed', 'the secret was changed'],
  ['expired', 'expired'],
  ['not authentic', 'its record was changed outside agent-password'],
]);

const WHY_REFUSED = new Map([
  ['denied', 'you had denied it'],
  ['each-use', 'each use needs its own approval'],
  ['paused', 'its remembered approval was paused'],
  ['restart', 'a restart had ended its approval'],
]);

/** The broker's own callers, which have no program. */
const HUMAN_CALLERS = new Map([
  ['window', 'you, in the app'],
  ['terminal', 'you, in the terminal'],
]);

/** Whichever program made the call, the human's proof did it. */
const ACTIONS_OF_THE_HUMAN = ['vault.unlock', 'remembered.resume', 'request.approve'];

const ACTIONS_OF_AGENTS = /^(http\.|proxy\.|request\.|secret\.(read|refused)$)/;

function textOf(value: unknown): string {
  return typeof value === 'string' || typeof value === 'number' ? String(value) : '';
}

function listOf(value: unknown, spell = (text: string): string => text): string {
  return Array.isArray(value)
    ? joined(
        value.map((each) => spell(textOf(each))),
        ', ',
      )
    : '';
}

function recordOf(value: unknown): Detail {
  return isRecord(value) ? value : {};
}

function joined(parts: string[], separator = ' '): string {
  return parts.filter(Boolean).join(separator);
}

function after(words: string, value: unknown): string {
  return textOf(value) && `${words} ${textOf(value)}`;
}

function count(value: unknown, noun: string): string {
  return typeof value === 'number' ? counted(value, noun) : '';
}

function saying(words: string, value: unknown): string {
  return textOf(value) && `${words} ${quoted(textOf(value), Infinity)}`;
}

function nameOf({ action, detail }: AuditRowView): string {
  if (action === 'request.deny' && detail.withdrawn === true) {
    return 'Withdrawn';
  }
  if (action === 'request.deny' && detail.leftEmpty === true) {
    return 'Left empty';
  }
  const [member = '', names = {}] = EXACT_NAMES.get(action) ?? [];
  return new Map(Object.entries(names)).get(textOf(detail[member])) ?? actionName(action);
}

function aboutOf({ action, detail }: AuditRowView, style: ActivityStyle): string[] {
  const fields = listOf(detail.fields, style.field);
  const date = (value: unknown): string =>
    typeof value === 'string' && !Number.isNaN(Date.parse(value)) ? style.date(value) : '';
  switch (action) {
    case 'secret.add':
    case 'secret.change':
      return [
        fields,
        detail.via === 'backup.restore' ? 'from a backup' : '',
        detail.via === 'secrets.import' ? 'by import' : '',
      ];
    case 'secrets.import':
      return [count(detail.written, 'secret')];
    case 'proxy.open':
    case 'session.ended':
      return [listOf(detail.secrets)];
    case 'proxy.tunnel':
      return [after('to', detail.host)];
    case 'secret.export':
      return [fields, after('as', detail.format), after('for', listOf(detail.recipients))];
    case 'share.open':
      return [count(detail.secrets, 'secret')];
    case 'share.createKey':
    case 'share.replaceKey':
      return [textOf(detail.recipient)];
    case 'secrets.undoImport':
      return [joined([after('deleted', detail.deleted), after('put back', detail.reverted)], ', ')];
    case 'http.call':
    case 'http.cut':
    case 'http.refused':
    case 'http.send':
      return [after('through', detail.tool), after('for', detail.model)];
    case 'model.add':
    case 'model.call':
      return [after('for', detail.model)];
    case 'model.remove':
      return [after('route', detail.route) || 'every route', after('of', detail.model)];
    case 'serve.start':
      return [after('at', detail.listen), detail.tls === true ? 'with TLS' : ''];
    case 'tool.add':
    case 'tool.remove':
      return [after('tool', detail.tool ?? detail.name)];
    case 'request.approve':
      return [fields, after('for one', detail.exact)];
    case 'remembered.resume':
      return [count(detail.count, 'remembered approval')];
    case 'secret.rollback':
      return [after('to version', detail.version)];
    case 'secret.rename':
    case 'secret.restore':
      return [after('to', detail.to), after('was', detail.from)];
    case 'secret.purgeHistory':
      return [count(detail.versions, 'version')];
    case 'backup.create':
      return [count(detail.secrets, 'secret'), detail.hasOwnKey ? 'with its own key' : ''];
    case 'backup.restore':
      return [count(detail.secrets, 'secret'), after('from', date(detail.createdAt))];
    case 'vault.restoreCopy':
      return [after('from', date(detail.takenAt))];
    case 'audit.prune':
      return [
        count(detail.rows, 'row'),
        after('before', date(detail.before)),
        after('broken at row', detail.brokenAt),
      ];
    default:
      return [fields || after('to', detail.summary)];
  }
}

function processText({ name, pid }: Detail): string {
  return joined([textOf(name), textOf(pid) && `(pid ${textOf(pid)})`]);
}

function levelText({ level }: Detail): string {
  const known = LEVELS.find((each) => each === level);
  return known ? `level ${known} (${LEVEL_NAMES[known].toLowerCase()})` : '';
}

/** The first release wrote `thisAgent` and no `holder`. */
function holderOf({ holder, thisAgent }: Detail): HolderKind | undefined {
  const released = typeof thisAgent === 'boolean' ? (thisAgent ? 'agent' : 'session') : undefined;
  return HOLDERS.find((each) => each === holder) ?? released;
}

function approvalTerms(detail: Detail, style: ActivityStyle): string {
  const { once, seconds, remembered } = detail;
  const holder = holderOf(detail);
  if (!holder) {
    return levelText(detail);
  }
  const whom = {
    agent: `${processText(recordOf(detail.asker)) || 'that agent'} alone`,
    token: 'that token alone',
    project: `every agent in ${style.folder(textOf(detail.project)) || 'its project'}`,
    session: 'every agent',
  };
  const lifetime = describeLifetime({
    holder,
    once: once === true,
    seconds: typeof seconds === 'number' && seconds > 0 ? seconds : undefined,
    remembered: remembered === true,
  });
  return joined([levelText(detail), `to ${whom[holder]}`, lifetime], ', ');
}

function callResult({ status, error, ms }: Detail): string {
  const result = textOf(status) || `no answer (${textOf(error).replaceAll('_', ' ')})`;
  return typeof ms === 'number' ? `${result} in ${ms.toLocaleString('en-US')} ms` : result;
}

function billOf({ inputTokens, outputTokens, cost, estimated }: Detail): string {
  const price = typeof cost === 'number' && cost > 0 ? `, ${dollars(cost)}` : '';
  return `${textOf(inputTokens)} tokens in, ${textOf(outputTokens)} out${price}${estimated ? ' (estimated)' : ''}`;
}

type Particulars = Partial<Pick<Activity, 'target' | 'outcome' | 'hasFailed'>>;

function tokenTerms(detail: Detail): Particulars {
  const { level, seconds, scope, rate, budget, maxChars, maxTokens } = detail;
  if (typeof seconds !== 'number' || !Array.isArray(scope)) {
    return {};
  }
  const amount = (value: unknown): number | undefined => (typeof value === 'number' ? value : undefined);
  const limits = {
    rate: textOf(rate),
    budget: amount(budget),
    maxChars: amount(maxChars),
    maxTokens: amount(maxTokens),
  };
  const outcome = [`${textOf(level)} for ${describeDuration(seconds)}`, describeLimits(limits)];
  return { target: scope.map(textOf).join(', '), outcome: joined(outcome, ', ') };
}

function particularsOf({ action, detail }: AuditRowView, style: ActivityStyle): Particulars {
  const call = joined([textOf(detail.method), textOf(detail.host) + textOf(detail.path)]);
  const command = textOf(detail.command);
  const project = style.folder(textOf(detail.project));
  switch (action) {
    case 'http.send':
      return { target: call };
    case 'http.call': {
      const hasFailed = typeof detail.status !== 'number' || detail.status >= FIRST_ERROR_STATUS;
      return { target: call, outcome: callResult(detail), hasFailed };
    }
    case 'http.cut':
      return { target: call, outcome: textOf(detail.why), hasFailed: true };
    case 'http.refused':
    case 'token.refused':
      return { target: call, outcome: textOf(detail.why) };
    case 'model.call':
      return { target: textOf(detail.provider), outcome: billOf(detail) };
    case 'model.add':
      return { target: textOf(detail.url) };
    case 'token.create':
      return tokenTerms(detail);
    case 'secret.refused':
      return { target: command, outcome: WHY_REFUSED.get(textOf(detail.cause)) ?? '' };
    case 'request.file':
      return { outcome: joined([levelText(detail), saying('saying', detail.reason)], ', ') };
    case 'request.approve':
      return { outcome: approvalTerms(detail, style) };
    case 'request.deny':
      return { outcome: joined([levelText(detail), saying('with the note', detail.note)], ', ') };
    case 'request.covered':
      return { outcome: joined([levelText(detail), after('by the approval for', project)], ', ') };
    case 'remembered.end':
      return { outcome: joined([WHY_FORGOTTEN.get(textOf(detail.why)) ?? '', after('for', project)], ', ') };
    case 'session.ended': {
      const grants = detail.grants ? count(detail.grants, 'grant') : '';
      const requests = detail.requests ? count(detail.requests, 'waiting request') : '';
      return { outcome: joined([grants, requests], ' and ') };
    }
    default:
      return { target: command };
  }
}

/** The caller of a decision is the human, so its folder is the asker's, unless its terms name a project. */
function folderOf({ action, detail }: AuditRowView): string {
  const isDecision = action === 'request.approve' || action === 'request.deny';
  const namesProject = detail.holder === 'project' || action === 'request.covered';
  const { cwd } = recordOf(isDecision ? detail.asker : detail.caller);
  return ACTIONS_OF_AGENTS.test(action) && !namesProject ? textOf(cwd) : '';
}

/** Undefined for a program, even one that is named like the window. */
export function humanCaller({ program, name }: Detail): string | undefined {
  return program === null ? HUMAN_CALLERS.get(textOf(name)) : undefined;
}

function doneByOf({ action, detail: { caller, cause, address } }: AuditRowView): string {
  if (!isRecord(caller)) {
    return action === 'session.ended' ? '' : textOf(cause ?? address);
  }
  if (caller.token !== undefined) {
    return `token ${textOf(caller.token)} from ${textOf(caller.address)}`;
  }
  const program = joined([processText(caller), after('started by', caller.startedBy)], ', ');
  return (
    humanCaller(caller) ?? (ACTIONS_OF_THE_HUMAN.includes(action) ? `you, asked by ${program}` : program)
  );
}

export function describeActivity(row: AuditRowView, style: ActivityStyle = AS_STORED): Activity {
  const safe = (text: string): string => visible(shortened(text, LONGEST_TEXT));
  const { target = '', outcome = '', hasFailed = false } = particularsOf(row, style);
  return {
    name: safe(nameOf(row)),
    isAlarming: isAlarming(row.action) || row.detail.why === 'not authentic',
    about: safe(joined(aboutOf(row, style))),
    target: safe(target),
    outcome: safe(outcome),
    hasFailed,
    folder: safe(style.folder(folderOf(row))),
    doneBy: safe(doneByOf(row)),
  };
}
