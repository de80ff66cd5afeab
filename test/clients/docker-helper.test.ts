/** The real Docker client, which signs in to a registry and reads a manifest with no engine. */
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { startAgent } from '../support/agent.ts';
import { condaClient, succeed } from '../support/clients.ts';
import { helperUser } from '../support/credentials.ts';
import { newCertificates, startUpstream } from '../support/upstream.ts';

const { folder, options } = condaClient('docker-cli', '29.5.2', 'openssl');

const PASSWORDS = ['planted-registry-0123456789', 'planted-registry-renewed'];
const digestOf = (text) => `sha256:${createHash('sha256').update(text).digest('hex')}`;
const IMAGE = JSON.stringify({ architecture: 'amd64', os: 'linux' });
const MANIFEST = {
  schemaVersion: 2,
  mediaType: 'application/vnd.docker.distribution.manifest.v2+json',
  config: {
    mediaType: 'application/vnd.docker.container.image.v1+json',
    size: IMAGE.length,
    digest: digestOf(IMAGE),
  },
  layers: [],
};

function registry({ url, headers }, response) {
  response.setHeader('docker-distribution-api-version', 'registry/2.0');
  if (!PASSWORDS.some((password) => headers.authorization === `Basic ${btoa(`alice:${password}`)}`)) {
    response.writeHead(401, { 'www-authenticate': 'Basic realm="registry"' }).end();
  } else if (url.includes('/manifests/')) {
    response.writeHead(200, { 'content-type': MANIFEST.mediaType }).end(JSON.stringify(MANIFEST));
  } else {
    response.end(url.includes('/blobs/') ? IMAGE : '{}');
  }
}

test('the Docker client keeps its login in the vault', options, async (t) => {
  const user = await helperUser(t);
  const certificates = newCertificates();
  const start = () => startUpstream(t, { answer: registry, certificates });
  const [{ host }, other] = [await start(), await start()];
  const id = `docker/${host.replace(':', '-')}`;
  const config = join(user.dir, 'docker', 'config.json');
  const program = join(folder, 'bin', 'docker');
  Object.assign(user.env, {
    DOCKER_CONFIG: join(user.dir, 'docker'),
    DOCKER_HOST: `unix://${join(user.dir, 'no-engine.sock')}`,
    SSL_CERT_FILE: user.write('ca.pem', certificates.ca),
    DOCKER_CLI_HINTS: 'false',
  });
  const login = (server, input) =>
    user.tool([program, 'login', server, '-u', 'alice', '--password-stdin'], { input });
  const inspect = (server) => [program, 'manifest', 'inspect', `${server}/shop:1`];
  for (const { code, stderr } of [await login(host, PASSWORDS[0]), await login(other.host, PASSWORDS[1])]) {
    assert.equal(code, 0, stderr);
  }
  const direct = await succeed(user, inspect(host));
  assert.deepEqual(JSON.parse(direct.stdout), MANIFEST, direct.stderr);

  await t.test('docker login stores it, and takes the plain text out', async () => {
    const { notes } = await user.json(`setup docker --registry ${host}`);
    assert.match(notes[0], /still has a password/);
    const { code, stdout, stderr } = await login(host, PASSWORDS[0]);
    assert.equal(code, 0, stderr);
    assert.match(stdout, /Login Succeeded/);
    assert.match(stderr, new RegExp(`stored the login for ${host} in the vault, as ${id}`));
    assert.ok(!readFileSync(config, 'utf8').includes(btoa(`alice:${PASSWORDS[0]}`)));
  });

  await t.test("one request in the agent's name gets the same manifest", async () => {
    const agent = startAgent(user, 'claude');
    const run = () => agent.run('--version >/dev/null', `${inspect(host).join(' ')} && `);
    const { stdout, stderr, request } = await user.answering(run, 'approve', '--this-agent');
    assert.equal(stdout, direct.stdout, stderr);
    assert.match(stderr, /waiting for the human to approve request 1/);
    assert.deepEqual([request.caller.name, request.items[0].id], ['claude', id]);
    assert.equal((await user.tool(inspect(other.host))).stdout, direct.stdout);
  });

  await t.test('a login that would replace the secret fails without a proof', async () => {
    await user.grant(id);
    assert.equal((await login(host, PASSWORDS[0])).code, 0);
    const { code, stdout, stderr } = await login(host, PASSWORDS[1]);
    assert.equal(code, 1);
    assert.doesNotMatch(stdout, /Login Succeeded/);
    assert.match(stderr, /passphrase/);
    assert.equal(await user.ok(`secrets get ${id}:password -n`), PASSWORDS[0]);
  });

  await t.test('docker logout says that the secret stays', async () => {
    const { stderr } = await user.tool([program, 'logout', host]);
    assert.match(stderr, new RegExp(`The vault keeps ${id}`));
    assert.equal((await user.json(`secret show ${id}`)).version, 1);
  });

  await t.test('with no secret, Docker goes on with no login', async () => {
    await user.prove(`secret delete ${id}`);
    const { stderr } = await user.tool(inspect(host));
    assert.match(stderr, /no basic auth credentials/);
    assert.doesNotMatch(stderr, /agent-password/);
  });
});
