/** A monorepo moves in with one command and one proof, with real git and npm and an MCP SDK client. */
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { Client } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { startAgent } from '../support/agent.ts';
import { QUIET, succeed } from '../support/clients.ts';
import { needs } from '../support/needs.ts';
import { snapshot, writeFiles } from '../support/repository.ts';
import { filesHolding, PASSPHRASE } from '../support/scratch.ts';
import { startUpstream } from '../support/upstream.ts';
import { CLI, ROOT, userWithSecrets } from '../support/user.ts';

const NPM_TOKEN = 'planted-npm-0123456789';
const MCP_TOKEN = 'planted-mcp-0123456789';

/** Prints a digest, which masking leaves alone. */
const SHOW = `require('dotenv').config({ path: ['.env.local', \`.env.\${process.env.NODE_ENV}\`, '.env'] });
const values = JSON.stringify([process.env.PORT, process.env.API_KEY, process.env.DB_PASSWORD]);
console.log(require('node:crypto').createHash('sha256').update(values).digest('hex'));
`;

function monorepo(registry) {
  const json = (value) => `${JSON.stringify(value, null, '\t')}\n`;
  const server = {
    command: 'node',
    args: [join(ROOT, 'test/support/mcp-server.mjs')],
    env: { API_TOKEN: MCP_TOKEN },
  };
  const app = (name) => ({
    [`apps/${name}/package.json`]: json({
      name,
      scripts: { test: 'NODE_ENV=test node show.js', start: 'NODE_ENV=production node show.js' },
    }),
    [`apps/${name}/show.js`]: SHOW,
    [`apps/${name}/.env`]: `PORT=3000\r\nAPI_KEY=planted-${name}-1\r\nDB_PASSWORD='planted ${name} #2'\r\n`,
    [`apps/${name}/.env.production`]: `export API_KEY="planted-${name}-3" # live`,
    [`apps/${name}/.env.example`]: 'API_KEY=your-key-here\n',
  });
  return {
    'package.json': json({
      name: 'shop',
      workspaces: ['apps/*'],
      scripts: { test: 'npm test --workspace apps/api' },
    }),
    '.gitignore': '.env\n.env.local\n',
    '.npmrc': `registry=${registry.origin}/\n//${registry.host}/:_authToken=${NPM_TOKEN}\n`,
    '.mcp.json': json({ mcpServers: { theirs: server } }),
    ...app('api'),
    ...app('web'),
    'apps/web/.env.local': 'DB_PASSWORD=planted-web-4\n',
  };
}

test(
  'a monorepo works the same after protect --all, and comes back exactly',
  needs('terminal'),
  async (t) => {
    const user = await userWithSecrets(t);
    const { project } = user;
    const registry = await startUpstream(t, {
      answer: ({ headers }, response) =>
        response
          .writeHead(headers.authorization === `Bearer ${NPM_TOKEN}` ? 200 : 401, {
            'content-type': 'application/json',
          })
          .end('{"username":"alice"}'),
    });
    const bin = join(user.dir, 'bin');
    mkdirSync(bin);
    writeFileSync(join(bin, 'agent-password'), `#!/bin/sh\nexec '${process.execPath}' -- '${CLI}' "$@"\n`, {
      mode: 0o755,
    });
    Object.assign(user.env, QUIET, {
      PATH: `${bin}:${user.env.PATH}:${process.env.PATH}`,
      npm_config_registry: registry.origin,
      npm_config_cache: join(user.dir, 'npm'),
    });
    mkdirSync(join(dirname(project), 'node_modules'));
    symlinkSync(join(ROOT, 'node_modules/dotenv'), join(dirname(project), 'node_modules/dotenv'));
    writeFiles(project, monorepo(registry));
    const git = async (...words) =>
      (await succeed(user, ['git', '-c', 'user.name=test', '-c', 'user.email=test@example.com', ...words]))
        .stdout;
    await git('init', '--quiet');
    await git('add', 'apps/api/.env.production');
    await git('commit', '--quiet', '--message', 'Add a key by mistake');
    const before = snapshot(project);

    async function tokenOfMcpServer() {
      const { command, args, env } = JSON.parse(snapshot(project)['.mcp.json']).mcpServers.theirs;
      const client = new Client({ name: 'test', version: '1' });
      await client.connect(
        new StdioClientTransport({ command, args, env: { ...user.env, ...env }, cwd: project }),
      );
      const { content } = await client
        .callTool({ name: 'describe', arguments: {} })
        .finally(() => client.close());
      return JSON.parse(content[0].text).env.API_TOKEN;
    }

    const npm = async (prefix, folder, word) =>
      (await succeed(user, [...prefix, 'npm', '--silent', word], { cwd: join(project, folder) })).stdout;
    const everyday = async (prefix) => [
      await npm(prefix, '.', 'test'),
      await npm(prefix, 'apps/web', 'test'),
      await npm(prefix, '.', 'whoami'),
      await tokenOfMcpServer(),
    ];
    const expected = await everyday([]);
    const inProduction = await npm([], 'apps/api', 'start');
    assert.equal(new Set([...expected, inProduction]).size, 5);
    assert.equal(expected[3], createHash('sha256').update(MCP_TOKEN).digest('hex'));

    const session = user.onTerminal([...user.program, 'protect', '--all']);
    await session.sees("git's history still has the values of apps/api/.env.production. Replace them.");
    for (const question of [
      'Also move the tokens in .npmrc?',
      'everyday secrets',
      'Move 9 secrets from 7 files?',
    ]) {
      await session.sees(question);
      session.type('\r');
    }
    await session.sees('Passphrase:');
    session.type(`${PASSPHRASE}\r`);
    const { code, stdout } = await session.finished;
    assert.equal(code, 0, stdout);
    assert.match(
      stdout,
      /May now be committed: all of these files\. \.gitignore still hides apps\/api\/\.env, /,
    );
    assert.deepEqual(filesHolding(user.home, 'planted'), []);

    // Nobody is here to answer a request from now on, so that one passphrase was the only proof.
    assert.equal(stdout.match(/Passphrase:/g).length, 1);
    const run = [...user.program, 'run', '--wait', '0', '--'];
    const byAgent = await startAgent(user).run('run --wait 0 -- npm --silent test');
    assert.deepEqual([byAgent.code, byAgent.stdout], [0, expected[0]], byAgent.stderr);
    assert.deepEqual(await everyday(run), expected);
    const refused = await user.run('run --wait 0 -- npm start', { cwd: join(project, 'apps/api') });
    assert.match(refused.stderr, /pending/);
    await user.grant('shop/*/production/*');
    assert.equal(await npm(run, 'apps/api', 'start'), inProduction);

    await git('add', '--all', '--force');
    await git('commit', '--quiet', '--message', 'Protect the secrets');
    const again = await user.json('protect --all --yes --allow');
    assert.deepEqual(
      [again.files.flatMap((file) => file.protected), await git('status', '--short')],
      [[], ''],
    );

    assert.match(
      (await user.prove('unprotect --all')).warnings[0],
      /^git tracks .* Do not commit the values/,
    );
    assert.deepEqual(snapshot(project), before);
  },
);
