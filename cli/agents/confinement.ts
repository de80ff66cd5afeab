/**
 * Codex's rules let a command out of the sandbox by its first words, whatever options follow. Some options are
 * unsafe there: --app-dir makes a folder and a log anywhere, --passphrase-file reads any file, and --url reaches any host.
 * The model cannot hide Codex's variables, since a command that changes its environment no longer matches a rule.
 */
import { UNSANDBOXED_COMMANDS } from '../../core/agents/names.ts';
import { Failure } from '../../core/protocol/errors.ts';
import { resolveAppDir } from '../../core/socket/address.ts';
import type { Command, Context } from '../command.ts';
import { REMOTE_OPTIONS } from '../options/remote.ts';

const SET_BY_CODEX = ['CODEX_SESSION_ID', 'CODEX_THREAD_ID', 'CODEX_SANDBOX_NETWORK_DISABLED'];

function refuseWideningOptions({ args, broker }: Context): void {
  const widens =
    ['passphrase-file', ...Object.keys(REMOTE_OPTIONS)].some((name) => args.has(name)) ||
    (args.has('app-dir') && broker.appDir !== resolveAppDir());
  if (widens && SET_BY_CODEX.some((name) => process.env[name] !== undefined)) {
    throw new Failure(
      'bad_input',
      'Under Codex this command may run outside the sandbox, so it takes no --app-dir, --passphrase-file or --url.',
      'Leave the option out. For another broker, start Codex with PASSWORD_APP_DIR or PASSWORD_URL set.',
    );
  }
}

export function confined(command: Command): Command {
  if (!UNSANDBOXED_COMMANDS.includes(command.name)) {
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
