/** A secret's past and its standing. */
import { LIMITS } from '../../core/protocol/limits.ts';
import { globCovers } from '../../core/protocol/secrets/wildcards.ts';
import { counted } from '../../core/protocol/text.ts';
import type { Command } from '../command.ts';
import { localTime } from '../printer.ts';
import { DRY_RUN_OPTION, deleteMany, namesMany, restoreMany } from './bulk-commands.ts';
import { warnOfBroken } from './dependents.ts';
import { secretRollback } from './rollback.ts';

export const historyCommands: Command[] = [
  {
    name: 'secret history',
    summary: `Show the versions that hold the last ${LIMITS.versionsKept} values of a secret, but not the values`,
    positionals: ['<id>'],
    examples: ['agent-password secret history github'],
    async run({ args, broker, print }) {
      print.list(
        await broker.call('secret.history', { id: args.at(0) }),
        ['VERSION', 'TIME', 'BY', 'CHANGE'],
        ({ version, current, at, by, change }) => [
          `${version}${current ? ' (current)' : ''}`,
          localTime(at),
          by ?? '',
          change,
        ],
        'It has no versions.',
      );
    },
  },
  secretRollback,
  {
    name: 'secret delete',
    summary: 'Delete secrets with their grants and pending items, with one proof of presence',
    positionals: ['<id|glob>...'],
    options: {
      purge: { help: `Erase it now, instead of keeping it restorable for ${LIMITS.daysToRestore} days` },
      ...DRY_RUN_OPTION,
    },
    examples: ['agent-password secret delete github', "agent-password secret delete 'old/*' --dry-run"],
    async run(context) {
      const { args, broker, print } = context;
      if (namesMany(args)) {
        await deleteMany(context);
        await warnOfBroken(context, () => !args.has('dry-run'));
        return;
      }
      const result = await broker.call('secret.delete', { id: args.at(0), purge: args.has('purge') });
      print.done(result, `Deleted ${result.id}.`);
      if (result.restorableUntil) {
        print.note(
          `To undo that before ${localTime(result.restorableUntil)}: agent-password secret restore ${result.id}`,
        );
      }
      await warnOfBroken(context, ({ secret }) => globCovers(secret, result.id));
    },
  },
  {
    name: 'secret restore',
    summary: 'Bring back deleted secrets, with one proof of presence',
    positionals: ['<id|glob>...'],
    options: {
      as: { help: 'Another id for it, if its own is taken', value: 'id' },
      'deleted-at': {
        help: 'Only those that were deleted at this time, which secret delete prints',
        value: 'time',
      },
      ...DRY_RUN_OPTION,
    },
    examples: ['agent-password secret restore github', "agent-password secret restore 'old/*'"],
    async run(context) {
      const { args, broker, print } = context;
      if (namesMany(args) || args.has('deleted-at')) {
        await restoreMany(context);
        return;
      }
      const secret = await broker.call('secret.restore', { id: args.at(0), as: args.get('as') });
      print.done(secret, `Restored ${secret.id}.`);
    },
  },
  {
    name: 'secret purge',
    summary: 'Erase deleted secrets for good, with proof of presence',
    positionals: ['<id|glob>'],
    options: { history: { help: 'Instead, erase the earlier versions of a secret that is not deleted' } },
    examples: ['agent-password secret purge github', 'agent-password secret purge slack --history'],
    async run({ args, broker, print }) {
      if (args.has('history')) {
        const result = await broker.call('secret.purgeHistory', { id: args.at(0) });
        print.done(result, `Erased ${counted(result.versions, 'earlier version')} of ${result.id}.`);
      } else {
        const result = await broker.call('secrets.purge', { glob: args.at(0) });
        print.done(result, `Erased ${counted(result.purged.length, 'deleted secret')}.`);
      }
      print.note('The daily copies were cleaned too. Backups that you made were not.');
    },
  },
  {
    name: 'secret rename',
    summary: 'Give a secret another id, with proof of presence; its history stays and its grants end',
    positionals: ['<id>', '<new-id>'],
    examples: ['agent-password secret rename github work/github'],
    async run(context) {
      const { args, broker, print } = context;
      const secret = await broker.call('secret.rename', { id: args.at(0), to: args.at(1) });
      print.done(secret, `Renamed ${args.at(0)} to ${secret.id}.`);
      print.note('References to the old id, as in a .env file, need the new one.');
      await warnOfBroken(context, (each) => globCovers(each.secret, args.at(0)));
    },
  },
  {
    name: 'secret disable',
    summary: 'Refuse a secret to every agent, and end its grants',
    positionals: ['<id>'],
    examples: ['agent-password secret disable github'],
    async run(context) {
      const { args, broker, print } = context;
      const secret = await broker.call('secret.disable', { id: args.at(0) });
      print.done(secret, `${secret.id} is disabled.`);
      await warnOfBroken(context, (each) => each.secret === secret.id);
    },
  },
  {
    name: 'secret enable',
    summary: 'Let agents request a disabled secret again, with proof of presence',
    positionals: ['<id>'],
    examples: ['agent-password secret enable github'],
    async run({ args, broker, print }) {
      const secret = await broker.call('secret.enable', { id: args.at(0) });
      print.done(secret, `${secret.id} is enabled.`);
    },
  },
];
