/** References to HashiCorp Vault, against its real server in dev mode and its real CLI. */
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { test } from 'node:test';
import { condaClient, QUIET, succeed } from '../support/clients.ts';
import { until } from '../support/processes.ts';
import { filesHolding } from '../support/scratch.ts';
import { userWithSecrets } from '../support/user.ts';

const { folder, options } = condaClient('vault', '2.0.1');
const ROOT_TOKEN = 'planted-root-token';
const PASSWORD = ' fetched "pä<ss>\\\n';
const POLICY =
  'path "secret/data/shop/*" { capabilities = ["read"] }\npath "old/*" { capabilities = ["read"] }';

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

async function startVault(t, user) {
  const program = join(folder, 'bin', 'vault');
  const host = `127.0.0.1:${await freePort()}`;
  const dev = [
    '-dev',
    '-dev-no-store-token',
    `-dev-listen-address=${host}`,
    `-dev-root-token-id=${ROOT_TOKEN}`,
  ];
  const server = spawn(program, ['server', ...dev], {
    env: { ...QUIET, HOME: user.dir, PATH: user.env.PATH },
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const exited = once(server, 'exit');
  const stop = () => {
    server.kill('SIGKILL');
    return exited;
  };
  t.after(stop);
  let output = '';
  server.stdout.on('data', (chunk) => {
    output += chunk;
  });
  await until(() => output.includes('Development mode should NOT'));
  const env = { VAULT_ADDR: `http://${host}`, VAULT_TOKEN: ROOT_TOKEN };
  const vault = async (words, input) =>
    (await succeed(user, [program, ...words.split(' ')], { env, input })).stdout;
  return { host, vault, stop };
}

test('a reference gives what the vault CLI gives, and each failure has its cause', options, async (t) => {
  const user = await userWithSecrets(t);
  user.env.PATH = `${join(folder, 'bin')}:${user.env.PATH}`;
  const { host, vault, stop } = await startVault(t, user);
  const data = JSON.stringify({
    password: PASSWORD,
    port: 5432,
    data: { password: 'inner' },
    metadata: { version: 1 },
  });
  await vault('secrets enable -path=old -version=1 kv');
  for (const path of ['old/db', 'secret/shop/db', 'secret/shop/gone', 'secret/other']) {
    await vault(`kv put ${path} -`, data);
  }
  await vault('kv delete secret/shop/gone');
  await vault('policy write shop -', POLICY);
  const token = await vault('token create -policy=shop -field=token');

  const targets = {
    two: 'secret/shop/db#password',
    one: 'old/db#password',
    port: 'secret/shop/db#port',
    envelope: 'old/db#lease_duration',
    object: 'secret/shop/db#data',
    missing: 'secret/shop/none#password',
    gone: 'secret/shop/gone#password',
    denied: 'secret/other#password',
  };
  const references = Object.entries(targets).map(
    ([name, path]) => `--field-ref ${name}=vault+http://${host}/${path}`,
  );
  await user.prove(
    `secret put ext --type api_key ${references.join(' ')} --field-ref tls=vault://${host}/old/db#port`,
  );
  await user.grant('ext');
  const get = async (field, env) => (await user.json(`secrets get ext:${field}`, { env }))[field];
  const refused = async (field, cause) => {
    const error = await user.fails(1, `secrets get ext:${field}`);
    assert.match(error.message, cause);
    assert.doesNotMatch(JSON.stringify(error), /fetched |planted|hvs\./);
  };

  // Neither the token of `vault login` nor a token helper signs the broker in.
  const helper = join(user.dir, 'helper');
  writeFileSync(helper, `#!/bin/sh\ntouch "$0.ran"\necho ${ROOT_TOKEN}\n`, { mode: 0o755 });
  writeFileSync(join(user.env.HOME, '.vault-token'), ROOT_TOKEN);
  await refused('two', /no token or session/);
  for (const id of [`http/${host}`, host]) {
    await user.ok(`secret put vault-token/${id.replace(':', '_')} --type api_key --field-stdin value`, {
      input: token,
    });
  }
  assert.equal(await vault('kv get -field=password secret/shop/db'), PASSWORD);
  writeFileSync(join(user.env.HOME, '.vault'), `token_helper = "${helper}"\n`);
  const fromTheAgent = {
    VAULT_ADDR: 'http://127.0.0.1:1',
    VAULT_AGENT_ADDR: 'http://127.0.0.1:1',
    VAULT_TOKEN: ROOT_TOKEN,
  };
  assert.deepEqual(
    [await get('two', fromTheAgent), await get('one'), await get('port')],
    [PASSWORD, PASSWORD, '5432'],
  );
  await refused('denied', /access was denied/);
  assert.equal(existsSync(`${helper}.ran`), false);
  writeFileSync(join(user.env.HOME, '.vault'), '');

  await vault('kv put secret/shop/db -', '{"password":"fetched second","data":{}}');
  assert.equal(await get('two'), 'fetched second');
  await refused('envelope', /no text under that key/);
  await refused('object', /no text under that key/);
  await refused('missing', /no such secret/);
  await refused('gone', /latest version is deleted/);
  await refused('tls', /TLS certificate/);
  await vault(`token revoke ${token}`);
  await refused('two', /token has expired or is not valid/);
  await vault('operator seal');
  await refused('two', /sealed/);
  await stop();
  await refused('two', /cannot be reached/);
  assert.deepEqual([...filesHolding(user.appDir, 'fetched '), ...filesHolding(user.appDir, token)], []);
});
