/** npm, with a scoped package in a registry that wants a token for everything. */
import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { EARLIER_PRESETS } from '../../core/presets/earlier-presets.ts';
import { QUIET, sameBothWays, succeed } from '../support/clients.ts';
import { needs } from '../support/needs.ts';
import { presetUser, TOKEN } from '../support/preset-user.ts';
import { startUpstream } from '../support/upstream.ts';

const NAME = '@shop/cart';
const SOURCE = 'module.exports = "cart";\n';

async function startRegistry(t, certificates) {
  const registry = await startUpstream(t, { certificates, hostname: 'localhost' });
  registry.answer = ({ method, url, headers, body }, response) => {
    response.setHeader('content-type', 'application/json');
    if (headers.authorization !== `Bearer ${TOKEN}`) {
      response.writeHead(401).end('{}');
    } else if (url === '/@shop%2fcart' && method === 'PUT') {
      const { _attachments: attachments, ...document } = JSON.parse(body);
      registry.published = { document, tarball: Buffer.from(Object.values(attachments)[0].data, 'base64') };
      response.end('{}');
    } else if (url === '/@shop%2fcart' && registry.published) {
      response.end(JSON.stringify(registry.published.document).replaceAll('http://', 'https://'));
    } else if (url.endsWith('.tgz')) {
      response.setHeader('content-type', 'application/octet-stream').end(registry.published.tarball);
    } else {
      response.writeHead(404).end('{}');
    }
  };
  return registry;
}

test('npm with a secret from the preset', needs('openssl'), async (t) => {
  const user = await presetUser(t);
  const registry = await startRegistry(t, user.certificates);
  await user.store('npm', '--preset npm', registry);
  Object.assign(user.env, {
    PATH: `${user.env.PATH}:${process.env.PATH}`,
    NODE_EXTRA_CA_CERTS: user.caFile,
    npm_config_registry: registry.origin,
    npm_config_fetch_retries: '0',
  });
  const ways = { direct: { NPM_TOKEN: TOKEN }, through: ['--proxy', '-s', 'npm'] };
  let projects = 0;

  /** Each has a cache of its own, so that npm fetches everything. */
  function newProject(name, hasNpmrc) {
    projects += 1;
    const cwd = join(user.project, String(projects));
    mkdirSync(cwd);
    writeFileSync(join(cwd, 'package.json'), JSON.stringify({ name, version: '1.0.0' }));
    writeFileSync(join(cwd, 'index.js'), SOURCE);
    if (hasNpmrc) {
      writeFileSync(join(cwd, '.npmrc'), `//${registry.host}/:_authToken=\${NPM_TOKEN}\n`);
    }
    return { cwd, env: { npm_config_cache: join(user.dir, `cache-${projects}`) } };
  }

  for (const [how, hasNpmrc] of [
    ['a .npmrc that names a variable', true],
    ['no .npmrc', false],
  ]) {
    await t.test(`publishes after an approval, with ${how}`, async () => {
      await sameBothWays(user, ways, async (run, side) => {
        registry.published = undefined;
        const running = run(['npm', 'publish'], newProject(NAME, hasNpmrc || side === 'direct'));
        if (side === 'through') {
          assert.equal((await user.approving(running)).call, `PUT ${registry.origin}/@shop%2fcart`);
        }
        return { stdout: (await running).stdout, ...registry.published };
      });
    });

    await t.test(`installs, with ${how}`, async () => {
      const got = await sameBothWays(user, ways, async (run, side) => {
        const project = newProject('shop', hasNpmrc || side === 'direct');
        await run(['npm', 'install', NAME], project);
        const read = (path) => readFileSync(join(project.cwd, path), 'utf8');
        return { source: read(`node_modules/${NAME}/index.js`), lock: read('package-lock.json') };
      });
      assert.equal(got.source, SOURCE);
    });
  }

  await t.test('a secret from the earlier preset is refused with the command that mends it', async () => {
    const { ask } = Object.fromEntries(EARLIER_PRESETS).npm;
    const put = [
      'secret',
      'put',
      'npm',
      '--encoded-slashes',
      'off',
      ...ask.flatMap((route) => ['--ask', route]),
    ];
    await user.prove(put);
    await user.grant('npm', '--level', 'use');
    const { cwd, env } = newProject('shop', false);
    const install = ['run', ...ways.through, '--', 'npm', 'install', NAME];
    const { code, stderr } = await user.run(install, { cwd, env: { ...QUIET, ...env } });
    assert.equal(code, 1);
    await user.prove(/allow it: agent-password (secret put .* on)/.exec(stderr)[1]);
    await user.grant('npm', '--level', 'use');
    await succeed(user, [...user.program, ...install], { cwd, env });
    assert.equal(readFileSync(join(cwd, 'node_modules', NAME, 'index.js'), 'utf8'), SOURCE);
  });
});
