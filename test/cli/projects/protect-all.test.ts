import assert from 'node:assert/strict';
import { chmodSync, existsSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { protectReport, unprotectReport } from '../../../core/protocol/projects/report.ts';
import { needs } from '../../support/needs.ts';
import { snapshot, writeFiles } from '../../support/repository.ts';
import { PASSPHRASE } from '../../support/scratch.ts';
import { userWithSecrets } from '../../support/user.ts';

const STRIPE_KEY = `sk_test_${'planted0'.repeat(3)}`;

function idsByFile({ files }) {
  return Object.fromEntries(files.map((file) => [file.shownAs, file.protected.map(({ id }) => id)]));
}

test('protect --all', needs(), async (t) => {
  const user = await userWithSecrets(t);

  function repository(name, files) {
    const cwd = join(user.home, 'code', name);
    writeFiles(cwd, { '.git/HEAD': '', ...files });
    return {
      cwd,
      before: snapshot(cwd),
      read: (path) => readFileSync(join(cwd, path), 'utf8'),
      stored: async (glob = `${name}/*`) => (await user.json(['secrets', 'list', glob])).map(({ id }) => id),
    };
  }

  await t.test('finds the env files of the project itself, and gives each back', async () => {
    const passedOver = Object.fromEntries(
      [
        ...['.env.example', '.env.local.sample', 'example.env', '.env.d.ts', '.envrc', 'node_modules/a/.env'],
        ...['venv/.env', 'venv/pyvenv.cfg', 'inner/.git', 'inner/.env'],
      ].map((path) => [path, 'A_KEY=unmoved-1\n']),
    );
    const { cwd, before, read } = repository('finding', {
      ...passedOver,
      '.env': 'PORT=1\nA_KEY="planted-1" # note\n',
      '.env.bak': 'A_KEY=planted-2',
      'apps/web/.env.local': Buffer.from('\ufeffA_KEY=planted-é\r\n', 'utf16le'),
      '.devcontainer/db.env': 'db.password=planted-4\n',
      '../outside.env': 'A_KEY=unmoved-2\n',
    });
    symlinkSync('../../.env', join(cwd, 'apps/web/.env'));
    symlinkSync('../outside.env', join(cwd, '.env.outside'));
    chmodSync(join(cwd, '.env'), 0o644);

    const inApp = { cwd: join(cwd, 'apps') };
    const planned = protectReport.parse(await user.json('protect --all --dry-run', inApp));
    assert.deepEqual(idsByFile(planned), {
      '.env': ['finding/A_KEY'],
      '.env.bak': ['finding/bak/A_KEY'],
      '.devcontainer/db.env': ['finding/devcontainer/db/db.password'],
      'apps/web/.env.local': ['finding/apps/web/local/A_KEY'],
    });
    assert.match(planned.warnings[0], /^\.env\.outside is a link to a file outside/);
    assert.deepEqual(snapshot(cwd), before);
    assert.deepEqual(Object.keys(idsByFile(await user.json('protect --all . --dry-run', inApp))), [
      'apps/web/.env.local',
    ]);

    assert.doesNotMatch(await user.ok(`protect --all --expect ${planned.plan}`, inApp), /planted/);
    const after = snapshot(cwd);
    assert.doesNotMatch(Object.values(after).join().replaceAll('\0', ''), /planted/);
    assert.deepEqual(Object.keys(passedOver).map(read), Object.values(passedOver));
    assert.equal(read('../outside.env'), 'A_KEY=unmoved-2\n');
    assert.equal(statSync(join(cwd, '.env')).mode & 0o777, 0o644);
    assert.match(await user.ok('protect --all', { cwd }), /^Nothing to move/);
    assert.deepEqual(snapshot(cwd), after);

    await user.fails(5, 'unprotect --all', { cwd });
    assert.equal(unprotectReport.parse(await user.prove('unprotect --all', { cwd })).files.length, 4);
    assert.deepEqual(snapshot(cwd), before);
    assert.equal(statSync(join(cwd, '.env')).mode & 0o777, 0o600);
  });

  await t.test('no two files share an id, and each glob selects one environment', async () => {
    const { cwd, stored } = repository('ids', {
      '.env': 'A_KEY=planted-1\n',
      '.env.production': 'A_KEY=planted-2\n',
      'production/.env': 'A_KEY=planted-3\n',
      'api/.env': 'A_KEY=planted-4\n',
      'api/.env.production': 'A_KEY=planted-5\n',
      'api/.env.test': 'A_KEY=planted-6\n',
      '鍵/.env': 'A_KEY=planted-7\n',
    });
    const report = await user.json('protect --all', { cwd });
    const ids = idsByFile(report);
    assert.equal((await stored()).length, 7);
    const selected = {};
    for (const { name, globs } of report.environments) {
      selected[name] = (await Promise.all(globs.map(stored))).flat().sort();
    }
    const idsOf = (...paths) => paths.flatMap((path) => ids[path]).sort();
    assert.deepEqual(selected, {
      default: idsOf('.env', 'api/.env', '鍵/.env'),
      production: idsOf('.env.production', 'production/.env', 'api/.env.production'),
      test: ['ids/api/test/A_KEY'],
    });
    assert.deepEqual(report.everyday.sort(), [...selected.default, ...selected.test].sort());
  });

  await t.test('a template in one layer that uses the secret of another still comes out right', async () => {
    const { cwd, before, read } = repository('layers', {
      'package.json': '{"dependencies": {"next": "15"}, "scripts": {"dev": "next dev"}}',
      '.env.local': 'DB_PASSWORD=planted-1\nA_KEY=planted-3\n',
      '.env': `DB_URL=pg://app:\${DB_PASSWORD}@db\nA_KEY=planted-2\n`,
    });
    const report = await user.json('protect --all', { cwd });
    assert.deepEqual(
      report.files.flatMap(({ warnings }) => warnings),
      [],
    );
    assert.match(read('.env'), /^#vault:DB_URL=/);
    await user.grant('layers/*');
    assert.equal(
      await user.ok('run --no-mask printenv DB_URL A_KEY', { cwd }),
      'pg://app:planted-1@db\nplanted-3\n',
    );
    await user.prove('unprotect --all', { cwd });
    assert.deepEqual(snapshot(cwd), before);
  });

  await t.test('malformed and read-only files are all named, and nothing changes', async () => {
    const { cwd, before, stored } = repository('faults', {
      '.env': 'A_KEY=planted-1\n',
      'binary/.env': Buffer.from([0, 1, 2, 0, 0, 255, 0]),
      'file/.env': 'A_KEY=planted-2\n',
      'folder/.env': 'A_KEY=planted-3\n',
      'quote/.env': 'A_KEY="planted-4\n',
      'settings/.env': 'PORT=1\n',
    });
    chmodSync(join(cwd, 'file/.env'), 0o444);
    chmodSync(join(cwd, 'settings/.env'), 0o444);
    chmodSync(join(cwd, 'folder'), 0o555);
    user.defer(() => chmodSync(join(cwd, 'folder'), 0o755));
    const faulty = ['binary/.env', 'file/.env', 'folder/.env', 'quote/.env'];

    const { problems } = JSON.parse((await user.run('protect --all --dry-run --json', { cwd })).stdout);
    assert.deepEqual(
      problems.map(({ shownAs }) => shownAs),
      faulty,
    );
    const { message, hint } = await user.fails(2, 'protect --all', { cwd });
    assert.match(
      message,
      /binary\/\.env is not a text.*file\/\.env is read-only.*folder of folder\/\.env.*quote\/\.env: A_KEY on line 1/,
    );
    assert.deepEqual([snapshot(cwd), await stored()], [before, []]);

    await user.ok(`protect --all ${hint.slice(hint.indexOf('--skip'))}`, { cwd });
    assert.deepEqual(await stored(), ['faults/A_KEY']);
    assert.deepEqual({ ...snapshot(cwd), '.env': before['.env'] }, before);
    chmodSync(join(cwd, '.env'), 0o444);
    assert.equal((await user.fails(1, 'unprotect --all', { cwd })).message, '.env is read-only.');
    writeFiles(cwd, { 'clone/.env': '#vault:A_KEY=agent-password:absent:value\n' });
    assert.equal(
      (await user.fails(3, 'unprotect --all clone', { cwd })).message,
      'clone/.env: There is no secret absent.',
    );
  });

  await t.test('a stale plan or one conflicting secret stops everything', async () => {
    const { cwd, stored } = repository('stale', {
      '.env': 'A_KEY=planted-1\n',
      'b/.env': 'B_KEY=planted-2\n',
    });
    const { plan, files } = await user.json('protect --all --dry-run --keep B_KEY', { cwd });
    assert.deepEqual(
      files.map(({ canBeCommitted }) => canBeCommitted),
      [true, false],
    );
    writeFiles(cwd, { '.env': 'A_KEY=planted-10\n' });
    const before = snapshot(cwd);
    assert.match(
      (await user.fails(1, `protect --all --keep B_KEY --expect ${plan}`, { cwd })).message,
      /have changed/,
    );
    await user.ok('secret put stale/b/B_KEY --type api_key --field value=another');
    assert.match((await user.fails(1, ['protect', '--all', ...user.proof], { cwd })).hint, /--overwrite/);
    assert.deepEqual([snapshot(cwd), await stored()], [before, ['stale/b/B_KEY']]);
  });

  await t.test('a well-known key gets its preset, unless a sibling points elsewhere', async () => {
    const { cwd } = repository('presets', {
      '.env': `PAY_KEY=${STRIPE_KEY}\nOPENAI_API_KEY=planted-1\n`,
      '.env.local': 'OPENAI_BASE_URL=http://localhost:4000/v1\n',
    });
    assert.match(
      await user.ok('protect --all --dry-run', { cwd }),
      /--presets +give rules to PAY_KEY \(stripe\)\n/,
    );
    assert.match(
      await user.ok('protect --all --yes', { cwd }),
      /run --proxy -e PAY_KEY=presets\/PAY_KEY -- /,
    );
    const secrets = await user.json('secrets list presets/*');
    assert.deepEqual(
      secrets.map(({ rules }) => rules?.hosts[0]),
      [undefined, 'api.stripe.com'],
    );
  });

  await t.test('a file with a secret left in it is not called fit to commit', async () => {
    const token = `ghp_${'planted00'.repeat(4)}`;
    const unfit = [
      `B=1 # old: ${STRIPE_KEY}`,
      `# the previous token is ${token}`,
      '# admin login: postgres://admin:planted@db/app',
      '# OLD_KEY = planted',
      '## OLD_KEY=planted',
      '#OLD_KEY: planted',
      'B=1 # was planted0123456789',
      'LOGIN=app/PLANTEDWORD',
    ];
    const fit = [
      '# As in postgres://user:password@host/db',
      '# See https://example.com/docs/0123456789abcdef0123',
      '# Auth: ask the team. NOTE: the KEY is rotated',
      '# PORT = 3000',
      'B_KEY=planted-5 # rotate it',
      '#vault:DB_URL=pg://app:$A_KEY@db',
      'DB_USER=postgres\nDB_PASSWORD=postgres',
    ];
    const { cwd } = repository('left', {
      ...Object.fromEntries(
        [...unfit, ...fit].map((line, index) => [`${10 + index}/.env`, `A_KEY=PLANTEDWORD\n${line}\n`]),
      ),
      'z/.mcp.json': JSON.stringify({
        mcpServers: { a: { command: 'a', env: { API_KEY: 'planted-1' } } },
        note: token,
      }),
      '.envrc': 'export AWS_SECRET_ACCESS_KEY=planted-2\n',
      'z/.envrc': 'export A_KEY="$(pass a)"\nexport PORT=1\n',
      'z/.dev.vars': 'A_KEY="planted-3"\n',
    });
    const { files, warnings } = await user.json('protect --all', { cwd });
    assert.deepEqual(
      files.map(({ canBeCommitted, left }) => [canBeCommitted, ...left.map(({ name }) => name)]),
      [...unfit.map(() => [false, 'line 2']), ...fit.map(() => [true]), [false, 'line 1']],
    );
    assert.deepEqual(
      warnings.map((text) => text.split(' seems to hold secrets')[0]),
      ['.envrc', 'z/.dev.vars'],
    );
  });

  await t.test("--allow leaves out what looks deployed, and the user's own files", async () => {
    const servers = (name) =>
      JSON.stringify({ mcpServers: { [name]: { command: 'a', env: { API_KEY: 'planted-1' } } } });
    const { cwd } = repository('wide', {
      '.env': `A_KEY=${STRIPE_KEY}\nPAY_KEY=${STRIPE_KEY.replace('test', 'live')}\nPROD_DB_PASSWORD=planted-2\n`,
      '.mcp.json': servers('prod-db'),
      'deploy/prod-eu/.env': 'A_KEY=planted-3\n',
      'products/.env': 'A_KEY=planted-4\n',
    });
    writeFiles(user.home, { '.cursor/mcp.json': servers('mine') });
    const planned = await user.json('protect --all --user --dry-run', { cwd });
    assert.ok(planned.files.some(({ shownAs }) => shownAs === '~/.cursor/mcp.json'));
    await user.ok('protect --all --user', { cwd });
    // The values are out of sight by now.
    const allowed = await user.prove('protect --all --user --allow', { cwd });
    const granted = (await user.json('grants list')).filter(({ project }) => project === allowed.root);
    const everyday = ['wide/A_KEY', 'wide/products/A_KEY'];
    assert.deepEqual([planned.everyday, granted.map(({ id }) => id)], [everyday, everyday]);
    assert.deepEqual(allowed.deployed, [
      'wide/PAY_KEY',
      'wide/PROD_DB_PASSWORD',
      'wide/mcp/claude/prod-db/API_KEY',
      'wide/deploy/prod-eu/A_KEY',
    ]);
  });

  await t.test('--allow says so when it remembers nothing, and leaves no request behind', async () => {
    const { cwd } = repository('held', { '.env': 'A_KEY=planted-1\n' });
    await user.fails(5, 'protect --all --allow', { cwd });
    assert.deepEqual(await user.json('requests list'), []);

    const { id } = await user.json('secrets request held/A_KEY --requester codex', { cwd });
    await user.prove(`requests approve ${id} all --this-project`);
    const { hint } = await user.fails(1, ['protect', '--all', '--allow', ...user.proof], { cwd });
    await user.ok(/agent-password (grants revoke \S+)\. /.exec(hint)[1]);
    assert.equal((await user.prove('protect --all --allow', { cwd })).isAllowed, true);

    const clone = repository('clone', { '.env': '#vault:A_KEY=agent-password:clone/A_KEY:value\n' });
    const { warnings } = await user.json('protect --all --allow', { cwd: clone.cwd });
    assert.match(warnings[0], /^--allow approved nothing.* fill /);
  });

  await t.test('the home folder is no project, and a draft of a killed command is removed', async () => {
    assert.match((await user.fails(2, 'protect --all', { cwd: user.home })).hint, /--user/);
    const draft = 'a/.env.draft-0123456789abcdef.env';
    const { cwd, stored } = repository('drafts', { [draft]: 'A_KEY=planted-1\n' });
    await user.ok('protect --all', { cwd });
    assert.deepEqual([existsSync(join(cwd, draft)), await stored()], [false, []]);
  });

  await t.test(
    'on a terminal, no means no, and Enter takes every offer for one proof',
    needs('terminal'),
    async () => {
      const { cwd, before, stored } = repository('asked', { '.env': `STRIPE_KEY=${STRIPE_KEY}\n` });
      async function answering(last) {
        const session = user.onTerminal([...user.program, 'protect', '--all'], { cwd });
        for (const [question, answer] of [
          ['Give presets', ''],
          ['everyday secret', ''],
          ['Move 1 secret from 1 file?', last],
        ]) {
          await session.sees(question);
          session.type(`${answer}\r`);
        }
        return session;
      }
      assert.equal((await (await answering('n')).finished).code, 4);
      assert.deepEqual([snapshot(cwd), await stored()], [before, []]);

      const session = await answering('');
      await session.sees('Passphrase:');
      session.type(`${PASSPHRASE}\r`);
      const { code, stdout } = await session.finished;
      assert.deepEqual([code, stdout.match(/Passphrase:/g).length], [0, 1]);
      assert.equal(await user.ok('run printenv STRIPE_KEY', { cwd }), '[REDACTED:STRIPE_KEY]\n');
      assert.equal((await user.json('protect --all --allow', { cwd })).isAllowed, true);
    },
  );
});
