/** What the page can ask of the main process, besides broker methods. */
import { existsSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { AGENTS, agentNamed, PROGRAM, TITLES } from '../core/agents/names.ts';
import { applySetup } from '../core/agents/setup/apply.ts';
import type { SetupLocation } from '../core/agents/setup/location.ts';
import { canRun, hookProgram } from '../core/agents/setup/location.ts';
import { inspect } from '../core/agents/setup/status.ts';
import type { Broker } from '../core/broker/broker.ts';
import { installPolkitAction, POLKIT_POLICY_PATH } from '../core/kernel/presence/polkit.ts';
import { Failure, systemCode } from '../core/protocol/errors.ts';
import type { SystemView } from '../core/protocol/window.ts';
import { homeFolder } from '../core/socket/address.ts';
import { inProcessClient } from '../core/transports/in-process.ts';
import type { SecretClipboard } from './clipboard.ts';
import { isNotForRelease } from './installation.ts';
import type { WindowCommands } from './ipc.ts';
import { fileDialogs } from './moving/file-dialogs.ts';
import { importCommands } from './moving/import-commands.ts';
import { restoreCommands } from './moving/restore-commands.ts';
import { saveCommands } from './moving/save-commands.ts';
import type { AppPrompter } from './prompter.ts';
import { installCli, launcherPath, launcherState } from './system/cli-install.ts';
import { setStartAtLogin, startsAtLogin } from './system/login-item.ts';
import { canSeeScreenLock } from './system/power.ts';
import type { MainWindow } from './window.ts';

async function systemView({ appDir, host, presence }: Broker): Promise<SystemView> {
  return {
    startsAtLogin: startsAtLogin(appDir),
    cli: { path: launcherPath(), state: launcherState() },
    osPrompt: { name: host.osPrompt?.name ?? '', works: await presence.probeOsPrompt() },
    needsPolkitAction: process.platform === 'linux' && !existsSync(POLKIT_POLICY_PATH),
    canSeeScreenLock: canSeeScreenLock(),
    keychainIsPrivate: host.keychainByDefault === true,
  };
}

/** Without this, an error from the file system would be reported as the vault's. */
function changingFiles(what: string, change: () => void): void {
  try {
    change();
  } catch (error) {
    const code = error instanceof Failure ? undefined : systemCode(error);
    throw code
      ? new Failure('storage', `Cannot ${what} (${code}).`, "Check your home folder's permissions.")
      : error;
  }
}

async function installPolkit(): Promise<void> {
  if (
    !(await installPolkitAction(
      readFileSync(join(import.meta.dirname, basename(POLKIT_POLICY_PATH)), 'utf8'),
    ))
  ) {
    throw new Failure(
      'denied',
      'The polkit action was not installed.',
      "It takes pkexec, your desktop's password prompt and an administrator's password.",
    );
  }
}

function userSite(): SetupLocation {
  return { scope: 'user', home: homeFolder(), root: homeFolder(), environment: process.env };
}

function setUpAgent(name: string, remove: boolean, appDir: string): void {
  const site = userSite();
  const program = hookProgram(site, launcherPath());
  applySetup({ agent: agentNamed(name), location: site, appDir, program, remove, dryRun: false });
}

export function windowCommands(
  broker: Broker,
  window: MainWindow,
  prompter: AppPrompter,
  clipboard: SecretClipboard,
): WindowCommands {
  const call = inProcessClient(broker, 'window');
  const dialogs = fileDialogs(window, broker.appDir);
  return {
    ...importCommands(broker, window),
    ...saveCommands(call, dialogs),
    ...restoreCommands(broker, dialogs),
    'window.state': () => ({
      prompt: prompter.current,
      home: homeFolder(),
      platform: process.platform,
      notForRelease: isNotForRelease(),
    }),
    'prompt.answer': ({ id, passphrase }) => prompter.answer(id, passphrase),
    'prompt.cancel': ({ id }) => prompter.cancel(id),
    'clipboard.copyText': ({ text }) => clipboard.copy(text),
    async 'clipboard.copyField'({ id, field }) {
      const values = await call('secret.reveal', { id, fields: [field], to: 'clipboard' });
      await clipboard.copy(values[field] ?? '');
    },
    'system.state': () => systemView(broker),
    'system.startAtLogin': ({ enabled }) =>
      changingFiles('change the login item', () => setStartAtLogin(broker.appDir, enabled)),
    'system.installCli': () => changingFiles('install the CLI', installCli),
    'system.installPolkit': installPolkit,
    'agents.state': () => ({
      agents: AGENTS.map((name) => ({
        name,
        title: TITLES[name],
        ...inspect(name, userSite(), broker.appDir),
      })),
      hasCli: launcherState() !== 'absent' || canRun(PROGRAM, process.env),
    }),
    'agents.setUp': ({ agent, remove }) =>
      changingFiles("change the agent's settings", () => setUpAgent(agent, remove, broker.appDir)),
  };
}
