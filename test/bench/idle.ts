/** Memory and wake-ups beside an empty Electron window. Neither has a debugger attached. */
import { execFileSync } from 'node:child_process';
import { globSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CACHE, preparedRuntime } from '../../build/test-runtime.ts';
import { startDesktop } from '../support/desktop.ts';
import { endProcess, until } from '../support/processes.ts';
import { newUser, ROOT } from '../support/user.ts';
import { fillVault } from './large-vault.ts';
import { report } from './measure.ts';

const SETTLE_MS = 15_000;
const WATCH_MS = 20_000;

const EMPTY_APP = `const { app, BrowserWindow, Menu, session } = require('electron');
app.whenReady().then(() => {
  Menu.setApplicationMenu(null);
  session.defaultSession.setSpellCheckerLanguages([]);
  const window = new BrowserWindow({ title: 'agent-password', width: 1040, height: 680, webPreferences: { spellcheck: false } });
  window.loadURL('data:text/html,');
  window.on('close', (event) => { event.preventDefault(); window.hide(); });
});`;

/** The same binary, by hard links, with another app in it. */
function emptyRuntime(user) {
  const { file, args } = preparedRuntime();
  const folder = join(CACHE, 'empty-electron');
  const remove = () => rmSync(folder, { recursive: true, force: true });
  remove();
  user.defer(remove);
  mkdirSync(CACHE, { recursive: true });
  execFileSync('cp', ['-al', dirname(file), folder]);
  const app = join(folder, 'resources', 'app');
  rmSync(app, { recursive: true, force: true });
  mkdirSync(app);
  writeFileSync(join(app, 'package.json'), '{"name":"empty","main":"main.js"}');
  writeFileSync(join(app, 'main.js'), EMPTY_APP);
  return { file: join(folder, 'electron'), args: args.filter((each) => each !== ROOT) };
}

function family(pid) {
  const children = globSync(`/proc/${pid}/task/*/children`).flatMap((path) =>
    readFileSync(path, 'utf8').split(' ').filter(Boolean),
  );
  return [pid, ...children.flatMap(family)];
}

function sum(paths, pattern) {
  return paths.reduce((total, path) => total + Number(pattern.exec(readFileSync(path, 'utf8'))?.[1] ?? 0), 0);
}

/** Only root may read the app's PSS, which counts a shared page once. Others get the sum of RSS. */
function megabytes(pid) {
  const [file, pattern] =
    process.getuid() === 0 ? ['smaps_rollup', /^Pss:\s+(\d+)/m] : ['status', /^VmRSS:\s+(\d+)/m];
  return (
    sum(
      family(pid).map((each) => `/proc/${each}/${file}`),
      pattern,
    ) / 1024
  );
}

function wakeUps(pid) {
  const threads = globSync(family(pid).map((each) => `/proc/${each}/task/*/status`));
  return new Map(threads.map((path) => [path, sum([path], /^voluntary_ctxt_switches:\s+(\d+)/m)]));
}

async function measure(user, desktop, { file, args }, prepare) {
  const { pid } = user.spawn(file, args).child;
  await until(desktop.window, 'the window');
  await prepare();
  await sleep(SETTLE_MS);
  const open = megabytes(pid);
  await desktop.closeWindow();
  await sleep(SETTLE_MS);
  const before = wakeUps(pid);
  await sleep(WATCH_MS);
  const woken = [...wakeUps(pid)].reduce(
    (total, [thread, count]) => total + count - (before.get(thread) ?? 0),
    0,
  );
  const result = { open, hidden: megabytes(pid), wakeUps: woken / (WATCH_MS / 1000) };
  const all = family(pid);
  await endProcess(pid);
  await Promise.all(all.map((each) => endProcess(Number(each))));
  return result;
}

export async function benchIdle(t) {
  const user = newUser(t);
  await fillVault(user.appDir, 10_000);
  const desktop = await startDesktop(user);
  const empty = await measure(user, desktop, emptyRuntime(user), () => {});
  const ours = await measure(user, desktop, preparedRuntime(), () => user.prove('vault unlock'));
  report('memory, window open / an empty Electron window', ours.open, empty.open, 1.3, 'MB');
  report('memory, in the tray / the same, hidden', ours.hidden, empty.hidden, 1.3, 'MB');
  report('wake-ups, idle in the tray / the same, hidden', ours.wakeUps, empty.wakeUps, undefined, 'a second');
}
