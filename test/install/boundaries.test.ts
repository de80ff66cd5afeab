import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { scratch } from '../support/scratch.ts';
import { ROOT } from '../support/user.ts';

test('the linter refuses imports that cross a boundary', (t) => {
  const { dir } = scratch(t);
  const { overrides } = JSON.parse(readFileSync(join(ROOT, 'biome.json'), 'utf8'));
  writeFileSync(join(dir, 'biome.json'), JSON.stringify({ overrides }));
  for (const [file, target, allowed] of [
    ['core/protocol/a.ts', 'node:fs', false],
    ['core/protocol/a.ts', '../kernel/vault/vault.ts', false],
    ['core/kernel/vault/a.ts', '../../features/http/make-call.ts', false],
    ['core/features/http/a.ts', '../../kernel/secrets/decrypt.ts', false],
    ['core/features/http/a.ts', '../../kernel/kernel.ts', false],
    ['core/features/http/a.ts', '../../kernel/api.ts', true],
    ['core/manage/backup/a.ts', '../../kernel/vault/vault.ts', false],
    ['core/transports/socket/a.ts', '../../kernel/secrets/decrypt.ts', false],
    ['core/transports/network/a.ts', '../../kernel/vault/records.ts', false],
    ['core/transports/network/a.ts', '../../kernel/audit/revocable.ts', false],
    ['core/transports/network/a.ts', '../../kernel/dispatch/dispatch.ts', true],
    ['electron/a.ts', '../core/kernel/vault/vault.ts', false],
    ['core/broker/a.ts', 'electron', false],
    ['core/broker/a.ts', '../../cli/printer.ts', false],
    ['renderer/requests/a.ts', '../../core/kernel/vault/cipher.ts', false],
    ['cli/commands/a.ts', '../../core/broker/serve.ts', false],
    ['cli/a.ts', 'better-sqlite3', false],
    ['cli/headless/a.ts', '../../core/broker/serve.ts', true],
  ]) {
    mkdirSync(dirname(join(dir, file)), { recursive: true });
    writeFileSync(join(dir, file), `export { x } from '${target}';\n`);
    const { stderr } = spawnSync(
      process.execPath,
      [join(ROOT, 'node_modules/@biomejs/biome/bin/biome'), 'lint', file],
      { cwd: dir, encoding: 'utf8' },
    );
    assert.equal(stderr.includes('import boundary'), !allowed, `${file} importing ${target}`);
  }
});
