import assert from 'node:assert/strict';
import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { TOOLS_FILE, userWithApi } from '../../support/mcp.ts';

test('tools are added, listed, called and removed', async (t) => {
  const { user, upstream } = await userWithApi(t);
  const file = join(user.project, 'tools.yaml');
  copyFileSync(TOOLS_FILE, file);
  assert.match(
    await user.ok('tools add tools.yaml --dry-run'),
    /POST http:[\s\S]*at most 5000[\s\S]*Would add 3 tools/,
  );
  await user.fails(5, 'tools add tools.yaml');
  assert.deepEqual(await user.json('tools list'), []);
  assert.match((await user.prove('tools add tools.yaml')).warnings[0], /secret put api --tools-only on/);

  writeFileSync(file, 'tools:\n  refund:\n    rat: 1/s\n');
  assert.match((await user.fails(2, 'tools add tools.yaml')).message, /tools.yaml, line 3/);
  assert.match(await user.ok('tools list refund'), /amount: integer, at least 1, at most 5000/);

  const refund = 'tools call refund --arg charge=ch_1 --arg';
  assert.equal((await user.fails(4, `${refund} amount=5`)).code, 'not_approved');
  await user.grant('api --level use');
  for (const amount of ['5001', '0x10', '"5"', '5 --arg amount=6']) {
    assert.equal((await user.fails(4, `${refund} amount=${amount}`)).code, 'against_rules');
  }
  assert.equal(JSON.parse(JSON.parse(await user.ok(`${refund} amount=5`)).body).amount, 5);
  await user.ok('tools call search --arg collection=007 --arg tags=["a"]');
  assert.deepEqual(
    upstream.seen.slice(1).map(({ url }) => url),
    ['/v1/007?tags=a&limit=10'],
  );

  await user.fails(5, 'tools remove refund');
  await user.prove('tools remove refund');
  await user.fails(3, `${refund} amount=5`);
  const rows = (await user.json('audit list')).filter(({ action }) => action.startsWith('tool.'));
  assert.deepEqual(rows.map(({ action, detail }) => `${action} ${detail.tool}`).sort(), [
    'tool.add note',
    'tool.add refund',
    'tool.add search',
    'tool.remove refund',
  ]);

  const post = { requestBody: { $ref: 'other.json' } };
  writeFileSync(file, JSON.stringify({ openapi: '3.1.0', paths: { '/me': { get: {}, post } } }));
  await user.prove('secret put api --tools-only on');
  const { added, skipped, warnings } = await user.prove('tools add tools.yaml --secret api');
  assert.deepEqual([added, skipped[0].name, warnings], [['get_me'], 'post_me', []]);
});
