/** From the start of the agent's process to a drawn frame with its request, in a panel that was closed. */
import { setTimeout as sleep } from 'node:timers/promises';
import { launchApp, startDesktop } from '../support/desktop.ts';
import { newUser } from '../support/user.ts';
import { fillVault } from './large-vault.ts';
import { medians, program, report } from './measure.ts';

function whenDrawn() {
  globalThis.drawnAt = new Promise((resolve) => {
    const observer = new MutationObserver(() => {
      if (document.querySelector('.approval')) {
        observer.disconnect();
        requestAnimationFrame(() => setTimeout(() => resolve(Date.now())));
      }
    });
    observer.observe(document.body, { childList: true, subtree: true });
  });
}

function hideUntilShown({ BrowserWindow }) {
  const panel = BrowserWindow.getAllWindows().find((each) => each.getTitle().endsWith('approval'));
  panel.close();
  globalThis.shownAt = new Promise((resolve) => panel.once('focus', () => resolve(Date.now())));
}

export async function benchRequest(t) {
  const user = newUser(t);
  await fillVault(user.appDir, 10_000);
  const desktop = await startDesktop(user);
  const { electron, panel } = await launchApp(user);
  const { page } = panel;
  await user.prove('vault unlock');
  await desktop.closeWindow();
  const options = { env: user.env, cwd: user.project };
  const [file, ...args] = user.program;
  const fileRequest = program(
    file,
    [...args, 'secrets', 'request', 'project7/KEY_7', '--requester', 'codex'],
    options,
  );

  async function requestUntilSeen() {
    await electron.evaluate(hideUntilShown);
    await sleep(300);
    await page.evaluate(whenDrawn);
    const start = Date.now();
    await fileRequest();
    const seenAt = Math.max(await page.evaluate(() => drawnAt), await electron.evaluate(() => shownAt));
    await user.ok('session create --replace');
    await sleep(400);
    return seenAt - start;
  }

  const [seen, bare] = await medians(30, [requestUntilSeen, program(process.execPath, ['-e', '0'], options)]);
  report('a request on screen / node -e 0', seen, bare, 2);
}
