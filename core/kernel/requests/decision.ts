/** Fixes what an approval will do, before the human is asked to prove presence for it. */
import { describeCaller, describeFields, describeTerm } from '../../display/requests.ts';
import { describeRules } from '../../display/rules.ts';
import { Failure } from '../../protocol/errors.ts';
import { exactLines } from '../../protocol/exact.ts';
import { type Level, levelCovers } from '../../protocol/levels.ts';
import type { Input } from '../../protocol/methods.ts';
import { counted, quoted, visible } from '../../protocol/text.ts';
import type { Action } from '../presence/prompts.ts';
import { type AccessRequest, type Item, pendingItems, selectItems } from './queue.ts';

type Choices = Input<'requests.approve'>;

/** An approval of an exact call or command expires after this long if it is not used. */
const EXACT_SECONDS = 15 * 60;
const LONGEST_PROGRAM = 160;
const LONGEST_COMMAND = 240;

export interface ApprovedItem {
  item: Item;
  level: Level;
  fields: string[];
}

export interface Decision {
  approved: ApprovedItem[];
  denied: Item[];
  action: Action;
}

function bothEnds(command: string): string {
  const half = LONGEST_COMMAND / 2;
  return command.length > LONGEST_COMMAND
    ? `${command.slice(0, half)} […] ${command.slice(-half)}`.toWellFormed()
    : command;
}

function cannotWiden(problem: string): Failure {
  return new Failure(
    'bad_input',
    problem,
    'An approval can only narrow a request. The agent must ask for more.',
  );
}

function narrowed(item: Item, choices: Choices): ApprovedItem {
  const own = choices.narrow.find((narrowing) => narrowing.number === item.number);
  const level = own?.level ?? choices.level ?? item.level;
  if (!levelCovers(item.level, level)) {
    throw cannotWiden(`Item ${item.number} was requested at level ${item.level}, which is below ${level}.`);
  }
  const kept = own?.fields ?? item.fields;
  const extra = kept.find((name) => !item.fields.includes(name));
  if (extra !== undefined) {
    throw cannotWiden(`Item ${item.number} does not ask for the field ${extra}.`);
  }
  return { item, level, fields: item.fields.filter((name) => kept.includes(name)) };
}

function summaryOf({ requester, exact }: AccessRequest, count: number): string {
  if (!exact) {
    return `give ${counted(count, 'secret')} to ${quoted(requester)}`;
  }
  const what = exact.kind === 'call' ? 'make this one call' : 'run this command outside its sandbox';
  return `let ${quoted(requester)} ${what}`;
}

function itemLine({ item, level, fields }: ApprovedItem): string {
  const rules = item.rules ? ` (${describeRules(item.rules)})` : '';
  return `${item.number}. ${item.id} (${level}): ${describeFields(item, fields)}${rules}`;
}

/** An approval of an exact call is for one use. So is an approval of an exact command, unless the human sets a duration. */
export function termsFor({ exact, caller }: AccessRequest, given: Choices): Choices {
  // What a token asked for goes to that token alone.
  const choices = caller.remote ? { ...given, thisAgent: true } : given;
  const isOnce = exact !== undefined && (exact.kind === 'call' || choices.seconds === undefined);
  return isOnce ? { ...choices, once: true, seconds: choices.seconds ?? EXACT_SECONDS } : choices;
}

function describe(
  request: AccessRequest,
  approved: ApprovedItem[],
  denied: Item[],
  choices: Choices,
): Action {
  const { program, remote } = request.caller;
  const holder = choices.thisAgent ? `this ${remote ? 'token' : 'agent'} only` : 'every agent in the session';
  return {
    summary: summaryOf(request, approved.length),
    context: [
      `Request ${request.id} from ${describeCaller(request.caller)}`,
      ...(program === null ? [] : [`Its program is ${quoted(program, LONGEST_PROGRAM)}`]),
      ...(request.command === undefined
        ? []
        : [`It says it will run: ${bothEnds(visible(request.command))}`]),
      ...(choices.values.length > 0
        ? [`Stores new values for: ${choices.values.map(({ name }) => name).join(', ')}`]
        : []),
      ...request.warnings.map(({ text }) => `Caution: ${visible(text)}`),
      `For ${describeTerm(choices)}, ${holder}`,
      ...(denied.length > 0
        ? [`Denies the other ${denied.length === 1 ? 'item' : `${denied.length} items`}`]
        : []),
    ],
    items: [...(request.exact ? exactLines(request.exact) : []), ...approved.map(itemLine)],
    grants: true,
  };
}

/** The values must be exactly those that are missing, so that an approval can overwrite nothing. */
function checkValues(approved: ApprovedItem[], { values }: Choices): void {
  const needed = approved.flatMap(({ item, fields }) =>
    fields.filter((name) => item.toSupply?.fields.includes(name)),
  );
  const given = values.filter(({ value }) => value !== '').map(({ name }) => name);
  if (given.length !== values.length || String(given.sort()) !== String(needed.sort())) {
    throw new Failure(
      'bad_input',
      needed.length > 0
        ? `This approval needs a value for: ${needed.join(', ')}.`
        : 'This approval takes no values.',
      'Type them in the app or on a terminal, never in the chat.',
    );
  }
}

/** One call or command cannot go ahead on a part of what it needs. */
function requireWhole({ id, exact, items }: AccessRequest, approved: ApprovedItem[]): void {
  const isWhole = items.every((item) =>
    approved.some(
      (each) => each.item === item && each.level === item.level && each.fields.length === item.fields.length,
    ),
  );
  if (exact && !isWhole) {
    const canBeWhole = items.every(({ status }) => status === 'pending');
    throw new Failure(
      'bad_input',
      `Request ${id} is for one ${exact.kind}, which needs all of its items as they were asked for.`,
      canBeWhole ? 'Approve all of it, or deny it.' : 'A part of it is denied already, so deny the rest.',
    );
  }
}

export function prepareDecision(request: AccessRequest, choices: Choices): Decision {
  const selected = selectItems(request, choices.selection);
  const stray = choices.narrow.find(({ number }) => !selected.some((item) => item.number === number));
  if (stray) {
    throw new Failure(
      'bad_input',
      `Item ${stray.number} is narrowed but not selected.`,
      'Add it to the selection.',
    );
  }
  if (choices.thisAgent && !request.caller.verified) {
    throw new Failure(
      'bad_input',
      'The system could not name this caller, so a grant cannot be bound to it.',
      'Approve it for one use or for a short time instead.',
    );
  }
  const approved = selected.map((item) => narrowed(item, choices));
  requireWhole(request, approved);
  checkValues(approved, choices);
  const denied = choices.denyRest ? pendingItems(request).filter((item) => !selected.includes(item)) : [];
  return { approved, denied, action: describe(request, approved, denied, choices) };
}
