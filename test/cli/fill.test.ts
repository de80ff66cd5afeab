/** A teammate's fresh clone, with the built CLI. */
import assert from 'node:assert/strict';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { fillReport } from '../../core/protocol/projects/fill.ts';
import { needs } from '../support/needs.ts';
import { filesHolding, PASSPHRASE } from '../support/scratch.ts';
import { userWithSecrets } from '../support/user.ts';

const PEM = '-----BEGIN PRIVATE KEY-----\nplantedAAAA\nplantedBB==\n-----END PRIVATE KEY-----\n';
const CLONE = {
  '.env':
    'PORT=3000\nKEY=agent-password:shop/KEY:value\nHOOK=agent-password:slack:hook\nNOTION=agent-password:notion\n',
  '.env.production': 'KEY=agent-password:shop/production/KEY:value\n',
  'apps/api/.env':
    'PEM=agent-password:shop/apps/api/PEM:value\n#vault:JSON=agent-password:shop/apps/api/JSON:value\n',
};
const EVERYDAY = ['shop/KEY:value', 'slack:hook', 'shop/apps/api/PEM:value', 'shop/apps/api/JSON:value'];

function write(user, files) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(user.project, name)), { recursive: true });
    writeFileSync(join(user.project, name), text);
  }
}

async function userWithClone(t, files) {
  const user = await userWithSecrets(t);
  await user.spawn('git', ['init', '-q']).finished;
  write(user, files);
  return user;
}

async function answer(terminal, answers) {
  for (const [question, keys] of answers) {
    await terminal.sees(question);
    terminal.type(`${keys}\r`);
  }
}

const referencesOf = ({ missing }) => missing.map(({ reference }) => reference);

test('a fresh clone', needs('terminal'), async (t) => {
  const user = await userWithClone(t, CLONE);
  const inApi = { cwd: join(user.project, 'apps', 'api') };

  await t.test('run and doctor name all that is missing, and point to fill', async () => {
    for (const flags of [[], ['--proxy']]) {
      const { code, stderr } = await user.run(['run', '--json', ...flags, '--', 'true']);
      const { error } = JSON.parse(stderr);
      assert.deepEqual([code, error.code], [125, 'not_found']);
      assert.match(error.message, /shop\/KEY:value, slack:hook\.$/);
      assert.match(error.hint, /agent-password fill/);
    }
    const { checks } = JSON.parse((await user.run('doctor --json', inApi)).stdout);
    const { status, detail, hint } = checks.find(({ name }) => name === 'project');
    assert.deepEqual(
      [status, /lacks 5 of its 6/.test(detail), /agent-password fill/.test(hint)],
      ['warn', true, true],
    );
  });

  await t.test(
    'a dry run files nothing, a mode leaves the others out, and a bad reference is named',
    async () => {
      write(user, {
        'bad/.env': 'A=agent-password:planted value\n',
        'bad/production/.env': 'LIVE=agent-password:shop/LIVE\n',
        'bad/node_modules/other/.env': 'OTHER=agent-password:other/KEY\n',
      });
      const report = fillReport.parse(await user.json('fill --dry-run --mode development', inApi));
      assert.deepEqual(referencesOf(report).sort(), EVERYDAY.toSorted());
      assert.match(String(report.warnings), /^bad.\.env has a reference/);
      assert.doesNotMatch(JSON.stringify(report), /planted/);
      assert.deepEqual(await user.json('requests list'), []);
      rmSync(join(user.project, 'bad'), { recursive: true });
      assert.match((await user.fails(2, 'fill nowhere')).message, /not a folder/);
    },
  );

  await t.test('files of the other kinds count too', async () => {
    const server = { command: 'node', args: ['server.js'], env: { API_TOKEN: 'mcp-token-0123456789' } };
    write(user, {
      'tools/.npmrc': '//registry.example/:_authToken=npm-token-0123456789\n',
      'tools/.mcp.json': JSON.stringify({ mcpServers: { search: server } }),
    });
    await user.ok('protect --all tools --npmrc');
    const ids = (await user.json('secrets list shop/*')).map(({ id }) => id);
    for (const id of ids) {
      await user.prove(`secret delete ${id}`);
    }
    const { missing } = await user.json('fill tools --dry-run');
    assert.deepEqual(missing.map(({ reference }) => reference.split(':')[0]).sort(), ids.sort());
    assert.deepEqual(
      missing.flatMap(({ files }) => files),
      ['tools/.mcp.json', 'tools/.npmrc'],
    );
    rmSync(join(user.project, 'tools'), { recursive: true });
  });

  await t.test("an agent's request stays pending, and its items can be approved one at a time", async () => {
    const { code, stdout } = await user.run('fill --requester codex --wait 0 --json');
    const { request } = fillReport.parse(JSON.parse(stdout));
    assert.deepEqual([code, request.items.length], [7, 5]);
    assert.match(
      (await user.fails(2, ['requests', 'approve', '1', 'all', ...user.proof])).message,
      /5 secrets/,
    );
    const { number } = request.items.find(({ id }) => id === 'slack');
    await user.prove(`requests approve 1 ${number} --field-stdin hook`, { input: 'planted-hook' });
    await user.ok('requests deny 1');
  });

  await t.test('a human types the rest at the terminal, with one proof and lines kept', async () => {
    const terminal = user.onTerminal([...user.program, 'fill']);
    const keys = {
      'shop/KEY:value': 'planted-key',
      'shop/production/KEY:value': '',
      'shop/apps/api/PEM:value': PEM.trimEnd().replaceAll('\n', '\r'),
      'shop/apps/api/JSON:value': '\x1b[200~{\r\t"a": "planted-json"\r}\x1b[201~',
    };
    const order = referencesOf(await user.json('fill --dry-run'));
    await answer(terminal, [
      [order[0], 'planted-spilled\rplanted-over'],
      ...order.map((reference) => [`Value of ${reference}`, keys[reference]]),
      ['Always allow', ''],
      ['Passphrase: ', PASSPHRASE],
    ]);
    await terminal.sees('Left empty, so still missing: shop/production/KEY:value');
    assert.equal((await terminal.finished).code, 4);
    assert.doesNotMatch(terminal.output.stdout, /planted/);
    const expected = JSON.stringify([PEM, '{\n\t"a": "planted-json"\n}']);
    write(user, {
      'apps/api/check.js': `process.exit(+(JSON.stringify([process.env.PEM, process.env.JSON]) !== ${JSON.stringify(expected)}))`,
    });
    await user.ok(['run', '--wait', '0', '--', process.execPath, 'check.js'], inApi);
    assert.deepEqual(filesHolding(user.appDir, 'planted'), []);
  });

  await t.test('with nothing missing there is no request', async () => {
    assert.match(await user.ok('fill --mode development --requester codex --wait'), /^Nothing is missing/);
    assert.deepEqual(await user.json('requests list'), []);
  });
});

test("the broker's terminal asks for each value of an agent's fill", needs('terminal'), async (t) => {
  const user = await userWithClone(t, { '.env': 'A=agent-password:shop/A\nB=agent-password:shop/B\n' });
  const terminal = user.onTerminal([...user.program, 'broker', 'start', '--headless', '--foreground']);
  await terminal.sees('Waiting for requests');
  const filling = user.run('fill --requester codex --wait --json');
  await terminal.sees('wants 2 secrets that the vault lacks');
  await answer(terminal, [
    ['Approve which items', 'all always'],
    ['shop/A:value (1 of 2)', ''],
    ['shop/B:value (2 of 2)', 'planted-b'],
    ['Passphrase: ', PASSPHRASE],
  ]);
  await terminal.sees('Left shop/A empty.');
  const { code, stdout, stderr } = await filling;
  const report = JSON.parse(stdout);
  assert.deepEqual([code, report.stored, referencesOf(report)], [4, ['shop/B'], ['shop/A']]);
  assert.doesNotMatch(stdout + stderr + terminal.output.stdout, /planted/);
});
