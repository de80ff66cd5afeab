/** The helper process that reads and edits the agents' settings. */
import { isAbsolute } from 'node:path';
import { AGENTS, PROGRAM } from '../../core/agents/names.ts';
// biome-ignore lint/style/noRestrictedImports: this file runs in the helper process
import { applySetup } from '../../core/agents/setup/apply.ts';
// biome-ignore lint/style/noRestrictedImports: this file runs in the helper process
import { missingProgram, withShellFolders } from '../../core/agents/setup/find-cli.ts';
// biome-ignore lint/style/noRestrictedImports: this file runs in the helper process
import { hookProgram, locationOf } from '../../core/agents/setup/location.ts';
// biome-ignore lint/style/noRestrictedImports: this file runs in the helper process
import { inspect } from '../../core/agents/setup/status.ts';
import { Failure, systemCode } from '../../core/protocol/errors.ts';
import { parseInput } from '../../core/protocol/inputs.ts';
import { serveOneRequest } from '../helper-process/serve.ts';
import { type SetupRequest, setupRequest } from './messages.ts';

function setUp({ home, appDir, launcherPath, environment, change }: SetupRequest): unknown {
  const location = locationOf('user', home, withShellFolders(home, environment));
  const program = hookProgram(location, launcherPath);
  if (change) {
    applySetup({ ...change, location, appDir, program, dryRun: false });
    return undefined;
  }
  const missing = missingProgram(program, location.environment);
  return {
    statuses: Object.fromEntries(
      AGENTS.map((agent) => [agent, inspect(agent, location, appDir, launcherPath)]),
    ),
    searchPath: location.environment.PATH ?? '',
    // Installing the CLI mends a launcher whose target is gone, and not the lack of Node.
    hasCli: missing === undefined || (missing !== PROGRAM && !isAbsolute(missing)),
  };
}

function handle(request: unknown): unknown {
  try {
    return setUp(parseInput(setupRequest, request));
  } catch (error) {
    const code = error instanceof Failure ? undefined : systemCode(error);
    throw code
      ? new Failure(
          'storage',
          `Cannot access the agent's settings (${code}).`,
          "Check your home folder's permissions.",
        )
      : error;
  }
}

void serveOneRequest(
  handle,
  new Failure(
    'internal',
    "The agents' settings could not be processed.",
    'Run agent-password doctor in a terminal.',
  ),
);
