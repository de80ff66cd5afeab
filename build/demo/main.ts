/** `npm run demo`: the app on a throwaway vault, in a throwaway home, both removed when it quits. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { brokerEnvironment } from '../../cli/launch/environment.ts';
import { hasDisplay } from '../../cli/launch/hosts.ts';
import { homeFolder } from '../../core/socket/address.ts';
import { isAnswering, pause } from '../../core/socket/client.ts';
import { prepareRuntime, type Runtime } from '../test-runtime.ts';
import { fileDemoRequests, startDemoAgents } from './requests.ts';
import { createDemoVault, DEMO_PASSPHRASE } from './vault.ts';

const POLL_MS = 50;

/** So that "start at login" and "install the CLI" change nothing real. The display keeps its key file. */
function demoEnvironment(home: string): NodeJS.ProcessEnv {
  const XAUTHORITY = process.env.XAUTHORITY ?? join(homeFolder(), '.Xauthority');
  return { ...brokerEnvironment(), XAUTHORITY, HOME: home, XDG_CONFIG_HOME: join(home, '.config') };
}

async function runDemo({ name, file, args }: Runtime): Promise<number> {
  const home = realpathSync(mkdtempSync(join(tmpdir(), 'agent-password-demo-')));
  const appDir = join(home, '.agent-password');
  const agents = startDemoAgents(home, appDir);
  try {
    await createDemoVault(appDir);
    const app = spawn(file, [...args, `--app-dir=${appDir}`], {
      env: demoEnvironment(home),
      stdio: 'inherit',
    });
    const exited = once(app, 'exit');
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
      process.on(signal, () => app.kill());
    }
    const isRunning = (): boolean => app.exitCode === null && app.signalCode === null;
    while (isRunning() && !(await isAnswering(appDir))) {
      await pause(POLL_MS);
    }
    if (isRunning()) {
      await fileDemoRequests(agents).catch(() => app.kill());
      console.log(`The demo runs on ${name}. Its passphrase is: ${DEMO_PASSPHRASE}`);
      console.log(`To play the agent: agent-password --app-dir ${appDir} secrets list`);
      console.log('Quit from the tray or with Ctrl-C, and the vault is deleted.');
    }
    return (await exited)[0] ?? 0;
  } finally {
    await Promise.all([...agents.values()].map((agent) => agent.stop()));
    rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  }
}

const runtime = hasDisplay() ? await prepareRuntime() : undefined;
if (!runtime) {
  console.error(hasDisplay() ? 'The demo needs Electron: npx install-electron' : 'The demo needs a display.');
}
process.exitCode = runtime ? await runDemo(runtime) : 1;
