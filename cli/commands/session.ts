import type { SessionView } from '../../core/protocol/views.ts';
import type { Command } from '../command.ts';
import { table } from '../printer.ts';

function statusText({ exists, unlocked, approved, pending }: SessionView): string {
  return table([
    ['session', exists ? 'open' : 'none; open one with agent-password session create'],
    ['vault', unlocked ? 'unlocked' : 'locked'],
    ['approved', approved.join(', ') || 'nothing'],
    ['pending', pending.map((id) => `request ${id}`).join(', ') || 'nothing'],
  ]);
}

export const sessionCommands: Command[] = [
  {
    name: 'session create',
    summary: 'Open the shared session, if there is none',
    options: { replace: { help: 'Start afresh, with no requests or grants' } },
    examples: ['agent-password session create'],
    async run({ args, broker, print }) {
      print.done(
        await broker.call('session.create', { replace: args.has('replace') }),
        'The session is open.',
      );
    },
  },
  {
    name: 'session status',
    summary: 'Show what you may get, and what is pending',
    examples: ['agent-password session status --json'],
    async run({ broker, print }) {
      const status = await broker.call('session.status', {});
      print.result(status, () => statusText(status));
    },
  },
  {
    name: 'session clear',
    summary: 'End every grant, and keep the session',
    examples: ['agent-password session clear'],
    async run({ broker, print }) {
      print.done(await broker.call('session.clear', {}), 'Every grant has ended.');
    },
  },
  {
    name: 'session close',
    summary: 'End the session with its requests and grants, and lock the vault',
    examples: ['agent-password session close'],
    async run({ broker, print }) {
      print.done(await broker.call('session.close', {}), 'The session is closed and the vault is locked.');
    },
  },
];
