import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { autostartEntry, batchLauncher, shellLauncher } from '../../electron/system/launchers.ts';
import { needs } from '../support/needs.ts';
import { scratch } from '../support/scratch.ts';

const AWKWARD = `a b'c"d$HOME\`id\`\\%f`;

test('a launcher passes its arguments to a target with an awkward path', needs(), (t) => {
  const target = join(scratch(t).dir, AWKWARD);
  writeFileSync(target, '#!/bin/sh\nprintf "%s|" "$@"', { mode: 0o755 });
  assert.equal(
    execFileSync('sh', ['-c', shellLauncher(target), 'sh', 'x y', '*'], { encoding: 'utf8' }),
    'x y|*|',
  );
});

test('an autostart entry is valid with an awkward path', needs('desktop'), (t) => {
  const path = join(scratch(t).dir, 'a.desktop');
  const entry = autostartEntry([`/opt/${AWKWARD}`, '--background']);
  writeFileSync(path, entry);
  assert.equal(execFileSync('desktop-file-validate', [path], { encoding: 'utf8' }), '');
  assert.ok(
    entry.includes(String.raw`Exec="/opt/a b'c\\"d\\$HOME\\${'`'}id\\${'`'}\\\\%%f" "--background"`),
    entry,
  );
});

test('a batch launcher quotes paths and keeps the -- for Node', () => {
  assert.match(
    batchLauncher(['C:\\a b\\%x%\\node.exe', '--', 'C:\\cli.cjs']),
    /^@"C:\\a b\\%%x%%\\node\.exe" -- "C:\\cli\.cjs" %\*\r$/m,
  );
});
