/** `fill`: one request for all that a project names and the vault lacks. */
import { isModeName } from '../../../core/files/env-layers.ts';
import { Failure, hasCode } from '../../../core/protocol/errors.ts';
import type { FillReport } from '../../../core/protocol/projects/fill.ts';
import { counted, visible } from '../../../core/protocol/text.ts';
import type { RequestView } from '../../../core/protocol/views.ts';
import type { Context } from '../../command.ts';
import { table } from '../../printer.ts';
import { openTerminal, type Terminal } from '../../terminal/terminal.ts';
import { grantedLines } from '../../text/decision.ts';
import { requireApproved, waitFor, waitSeconds } from '../../waiting.ts';
import { fillOnTerminal } from './on-terminal.ts';
import type { NamedReference, ProjectReferences } from './project-references.ts';
import { missingAmong, projectReferences, toAskFor } from './references.ts';

function missingTable(missing: NamedReference[]): string {
  return table(
    missing.map(({ reference, files }) => [reference, { text: files.join(', '), colour: 'dim' }]),
    '  ',
  );
}

function reportText({ missing, stored, request }: FillReport): string {
  const isAnswered = request !== null && request.status !== 'pending';
  return [
    ...(stored.length > 0 ? [`Stored ${counted(stored.length, 'value')}.`] : []),
    ...(request ? grantedLines(request, request.items) : []),
    ...(missing.length > 0
      ? [
          `The vault ${isAnswered ? 'still lacks' : 'lacks'} ${counted(missing.length, 'value')}:`,
          missingTable(missing),
        ]
      : []),
  ].join('\n');
}

/** Only a human has no label. Whether they type here depends on the broker: the app has a form of its own. */
function terminalOfHuman({ args, print, broker }: Context): Terminal | undefined {
  return args.has('requester') || print.json || broker.remote ? undefined : openTerminal();
}

async function fileAndWait(
  context: Context,
  references: string[],
  seconds: number | undefined,
): Promise<RequestView> {
  const { args, broker, print } = context;
  const claims = { requester: args.get('requester'), reason: args.get('reason') };
  const request = await broker.call('secrets.askMany', { references, ...claims });
  if (request.status !== 'pending') {
    return request;
  }
  const where = `The values are typed in the app, or on a terminal with: agent-password requests approve ${request.id} all --deny-rest`;
  print.note(`Request ${request.id} is waiting for the human. ${where}`);
  if (seconds === undefined) {
    print.note(`Wait for it: agent-password requests wait ${request.id}`);
    return request;
  }
  return waitFor(broker, request.id, seconds);
}

/** `isFinal` is false if the request was only filed. */
async function ask(
  context: Context,
  references: string[],
  missing: string[],
  seconds: number,
): Promise<{ request: RequestView; isFinal: boolean }> {
  const { args, broker } = context;
  const terminal = terminalOfHuman(context);
  try {
    if (terminal && (await broker.call('broker.status', {})).host !== 'app') {
      return { request: await fillOnTerminal(context, terminal, references, missing), isFinal: true };
    }
  } finally {
    terminal?.close();
  }
  const isFinal = args.has('wait') || terminal !== undefined;
  return { request: await fileAndWait(context, references, isFinal ? seconds : undefined), isFinal };
}

function requireFilled({ missing, request }: FillReport): void {
  const isOnlyEmpty = request?.items.every(({ status, leftEmpty }) => status === 'approved' || leftEmpty);
  if (isOnlyEmpty && missing.length > 0) {
    throw new Failure(
      'denied',
      `Left empty, so still missing: ${missing.map(({ reference }) => reference).join(', ')}.`,
      'The rest is stored and approved. Carry on with that: only a command that needs one of these fails.',
    );
  }
  if (request && !isOnlyEmpty) {
    requireApproved(request);
  }
}

/** The advice of `protect --all` on a wrong folder names options that `fill` lacks. */
function filesOfProject({ args }: Context): Promise<ProjectReferences> {
  return projectReferences(args).catch((error: unknown) => {
    throw hasCode(error, 'bad_input') && /--(all|user)\b/.test(error.hint)
      ? new Failure(error.code, error.message, "Run fill inside a project, or give the project's folder.")
      : error;
  });
}

export async function fill(context: Context): Promise<void> {
  const { args, broker, print } = context;
  args.refuseTogether('dry-run', 'wait');
  const seconds = waitSeconds(args, 'wait');
  if (!args.all('mode').every(isModeName)) {
    throw args.failure('--mode takes a name such as development, for the file .env.development.');
  }
  const { root, named, warnings } = await filesOfProject(context);
  print.warnings(warnings);
  const missing = await missingAmong(broker, named);
  const report: FillReport = { missing, stored: [], request: null, warnings };
  if (missing.length === 0) {
    const allStored = `Nothing is missing: the vault has the ${counted(named.length, 'reference')} of ${visible(root)}.`;
    // A file that could not be read may name more.
    const caveat = warnings.length > 0 ? '\nThat leaves out what the warnings name.' : '';
    print.done(
      report,
      (named.length > 0
        ? allStored
        : `No file in ${visible(root)} refers to a secret, so nothing is missing.`) + caveat,
    );
    return;
  }
  if (args.has('dry-run')) {
    print.result(report, () => reportText(report));
    return;
  }
  const before = missing.map(({ reference }) => reference);
  const { request, isFinal } = await ask(context, toAskFor(named, missing), before, seconds);
  const left = await missingAmong(broker, missing);
  const stored = missing.filter((each) => !left.includes(each)).map(({ reference }) => reference);
  const outcome = { missing: left, stored, request, warnings };
  print.result(outcome, () => (print.quiet ? String(request.id) : reportText(outcome)));
  if (isFinal) {
    requireFilled(outcome);
  }
}
