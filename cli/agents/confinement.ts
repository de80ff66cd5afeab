/**
 * Codex's rules free a command by its first words, whatever options follow. Two of ours would turn that into
 * more: --app-dir makes a folder and a log anywhere, and --passphrase-file reads any file. The model cannot
 * hide Codex's variables, since a command that changes its environment no longer matches a rule.
 */
import { FREED_COMMANDS } from '../../core/agents/names.ts';
import { Failure } from '../../core/protocol/errors.ts';
import { resolveAppDir } from '../../core/socket/address.ts';
import type { Command, Context } from '../command.ts';

const SET_BY_CODEX = ['CODEX_SESSION_ID', 'CODEX_THREAD_ID', 'CODEX_SANDBOX_NETWORK_DISABLED'];

function refuseWideningOptions({ args, broker }: Context): void {
  const widens = args.has('passphrase-file') || (args.has('app-dir') && broker.appDir !== resolveAppDir());
  if (widens && SET_BY_CODEX.some((name) => process.env[name] !== undefined)) {
    throw new Failure(
      'bad_input',
      'Under Codex this command may run outside the sandbox, so it takes no --app-dir or --passphrase-file.',
      'Leave the option out. For another app folder, start Codex with PASSWORD_APP_DIR set.',
    );
  }
}

export function confined(command: Command): Command {
  if (!FREED_COMMANDS.includes(command.name)) {
    return command;
  }
  return {
    ...command,
    async run(context) {
      refuseWideningOptions(context);
      await command.run(context);
    },
  };
}
