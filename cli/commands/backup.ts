/** The vault's key and its daily copies. */
import { counted, visible } from '../../core/protocol/text.ts';
import type { Command } from '../command.ts';
import { localTime } from '../printer.ts';
import { printRecoveryCode } from '../text/recovery.ts';

export const backupCommands: Command[] = [
  {
    name: 'vault rotate-key',
    summary: 'Encrypt everything under a new key, given the passphrase, and print a new recovery code',
    examples: ['agent-password vault rotate-key'],
    async run(context) {
      const { print } = context;
      const { result } = await (await import('../import-export/bulk-call.ts')).bulkCall(
        context,
        'vault.rotateKey',
        {},
      );
      print.note(
        `Encrypted ${counted(result.secrets, 'secret')} under a new key. The old recovery code now opens only earlier backups.\n`,
      );
      printRecoveryCode(print, result);
      print.warnings(result.warnings);
    },
  },
  {
    name: 'vault copies',
    summary: 'List the automatic daily copies of the vault',
    examples: ['agent-password vault copies'],
    async run({ broker, print }) {
      print.list(
        await broker.call('vault.copies', {}),
        ['NAME', 'TAKEN', 'SECRETS'],
        ({ name, takenAt, secrets }) => [
          name,
          localTime(takenAt),
          secrets === null ? { text: 'damaged', colour: 'red' } : String(secrets),
        ],
        'There is no copy yet. One is taken on each day on which the vault is unlocked and has a secret.',
      );
    },
  },
  {
    name: 'vault restore-copy',
    summary: 'Go back to the newest good daily copy, given the passphrase; the present file is kept',
    positionals: ['[name]'],
    examples: ['agent-password vault restore-copy'],
    async run({ args, broker, print }) {
      const result = await broker.call('vault.restoreCopy', { name: args.positionals[0] });
      const { takenAt, secrets } = result.copy;
      print.done(
        result,
        `The vault is as it was at ${localTime(takenAt)}, with ${counted(secrets ?? 0, 'secret')}.`,
      );
      if (result.dropped.length > 0) {
        print.note(
          `Left out, since the vault that it replaced no longer had them: ${visible(result.dropped.join(', '))}. Set up again any that you need.`,
        );
      }
      if (result.keptAs) {
        print.note(`The file that it replaced is kept as ${visible(result.keptAs)}`);
      }
    },
  },
];
