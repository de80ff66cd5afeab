import assert from 'node:assert/strict';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { needsDesktop, startDesktop } from '../support/desktop.ts';
import { endProcess, until } from '../support/processes.ts';
import { newUser, ROOT } from '../support/user.ts';

test(
  'the demo opens a throwaway vault with two waiting requests, and removes it',
  needsDesktop(),
  async (t) => {
    const user = newUser(t);
    const desktop = await startDesktop(user);
    const demo = user.spawn(process.execPath, [join(ROOT, 'build', 'demo', 'main.ts')], {
      env: { TMPDIR: user.dir },
    });
    user.defer(() => endProcess(demo.child.pid, 'SIGTERM'));
    // Filling the vault takes most of the usual patience on a busy machine, so only the test's own limit holds here.
    await Promise.race([once(demo.child.stdout, 'data'), demo.finished]);
    const [, appDir] = await until(
      () => /--app-dir (\S+)/.exec(demo.output.stdout),
      () => demo.output.stderr,
    );
    await until(desktop.window, () => `the window. The demo said: ${demo.output.stderr}`);
    const requests = await user.json(['requests', 'list', '--app-dir', appDir]);
    assert.deepEqual(
      requests.map(({ requester, caller, warnings }) => [
        requester,
        caller.name,
        warnings.map(({ kind }) => kind),
      ]),
      [
        ['codex', 'codex', ['rules-lost']],
        ['claude', 'claude', ['first-time']],
      ],
    );
    demo.child.kill('SIGINT');
    assert.equal((await demo.finished).code, 0);
    assert.deepEqual([existsSync(dirname(appDir)), existsSync(user.appDir)], [false, false]);
  },
);
