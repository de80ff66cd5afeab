import type { GrantView, SessionView } from '../../core/protocol/views.ts';
import type { Command, Context } from '../command.ts';
import { orIfRefused } from '../or-if-refused.ts';
import { table } from '../printer.ts';
import { pausedNotice, restartText } from '../text/grants.ts';

/** For the text alone. A token may not list the grants. */
async function grantsToMention({ broker, print }: Context): Promise<GrantView[]> {
  return print.json || broker.remote ? [] : orIfRefused(broker.call('grants.list', {}), []);
}

function statusText(status: SessionView, grants: GrantView[]): string {
  const { exists, unlocked, approved, pending, endedByRestart } = status;
  const facts = table([
    ['session', exists ? 'open' : 'none; the next request or unlock opens one'],
    ['vault', unlocked ? 'unlocked' : 'locked'],
    ['approved', approved.join(', ') || 'nothing'],
    ['pending', pending.map((id) => `request ${id}`).join(', ') || 'nothing'],
  ]);
  return [facts, pausedNotice(grants), endedByRestart && restartText(endedByRestart)]
    .filter(Boolean)
    .join('\n\n');
}

async function reportEnd(context: Context, session: SessionView, outcome: string): Promise<void> {
  const notice = pausedNotice(await grantsToMention(context));
  context.print.done(session, `${outcome}\n${notice}`.trimEnd());
}

export const sessionCommands: Command[] = [
  {
    name: 'session create',
    summary: 'Open the shared session, if there is none',
    options: { replace: { help: 'Start afresh, with no requests or grants' } },
    examples: ['agent-password session create'],
    async run(context) {
      const session = await context.broker.call('session.create', { replace: context.args.has('replace') });
      await reportEnd(context, session, 'The session is open.');
    },
  },
  {
    name: 'session status',
    summary: 'Show what you may get, and what is pending',
    examples: ['agent-password session status --json'],
    async run(context) {
      const status = await context.broker.call('session.status', {});
      const grants = await grantsToMention(context);
      context.print.result(status, () => statusText(status, grants));
    },
  },
  {
    name: 'session clear',
    summary: 'End the grants, pause the remembered ones, and keep the session',
    examples: ['agent-password session clear'],
    async run(context) {
      await reportEnd(
        context,
        await context.broker.call('session.clear', {}),
        "The session's grants have ended.",
      );
    },
  },
  {
    name: 'session close',
    summary: 'End the session with its requests and grants, pause the remembered ones, and lock the vault',
    examples: ['agent-password session close'],
    async run(context) {
      const session = await context.broker.call('session.close', {});
      await reportEnd(context, session, 'The session is closed and the vault is locked.');
    },
  },
];
