import assert from 'node:assert/strict';
import { generateKeyPairSync, verify } from 'node:crypto';
import { test } from 'node:test';
import { PROOF, rejectsWith } from '../../../support/broker.ts';
import { callingWorld } from '../../../support/calling.ts';
import { startUpstream } from '../../../support/upstream.ts';

const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
const APP = {
  app_id: '12345',
  installation_id: '678',
  private_key: privateKey.export({ type: 'pkcs1', format: 'pem' }),
};
const HOUR_MS = 3_600_000;

function isAppsJwt(jwt) {
  const [header, claims, signature] = jwt.split('.');
  const [{ alg }, { iss, iat, exp }] = [header, claims].map((part) =>
    JSON.parse(Buffer.from(part, 'base64url').toString()),
  );
  const now = Date.now() / 1000;
  const isSigned = verify(
    'sha256',
    Buffer.from(`${header}.${claims}`),
    publicKey,
    Buffer.from(signature, 'base64url'),
  );
  return isSigned && alg === 'RS256' && iss === 12345 && iat <= now && exp > now && exp <= now + 600;
}

async function appWorld(t, options = {}) {
  t.mock.timers.enable({ apis: ['Date'], now: Date.now() });
  const github = await startUpstream(t, {
    answer({ method, url, headers }, response) {
      if (!isAppsJwt(headers.authorization.replace('Bearer ', ''))) {
        response.writeHead(401).end(JSON.stringify({ message: headers.authorization }));
      } else if (`${method} ${url}` !== 'POST /api/v3/app/installations/678/access_tokens') {
        response.writeHead(404).end();
      } else {
        const token = {
          token: `ghs_planted${github.seen.length}`,
          expires_at: new Date(Date.now() + HOUR_MS),
        };
        response.writeHead(201).end(JSON.stringify(token));
      }
    },
  });
  const auth = { scheme: 'github-app', options: { api_url: `${github.origin}/api/v3/`, ...options } };
  return Object.assign(await callingWorld(t, { fields: APP, rules: { auth } }), { github });
}

test('the JWT is traded for a token that serves until shortly before it ends, and both are scrubbed', async (t) => {
  const world = await appWorld(t);
  const { github, upstream } = world;
  await Promise.all([world.http('/'), world.http('/')]);
  t.mock.timers.tick(HOUR_MS - 30_000);
  upstream.answer = ({ headers }, response) =>
    response.end(`${headers.authorization}, ${github.seen[1].headers.authorization}`);
  assert.equal((await world.http('/')).text, 'Bearer [REDACTED:api], Bearer [REDACTED:api]');
  assert.deepEqual(
    upstream.seen.map(({ headers }) => headers.authorization),
    [1, 1, 2].map((count) => `Bearer ghs_planted${count}`),
  );
  assert.equal(String(github.seen[0].body), '{}');
});

test('a token can be narrowed, and sent as git sends it', async (t) => {
  const world = await appWorld(t, {
    send_as: 'git',
    repositories: 'shop,docs',
    permissions: 'contents:read',
  });
  const { text } = await world.http('/');
  assert.deepEqual(JSON.parse(world.github.seen[0].body), {
    repositories: ['shop', 'docs'],
    permissions: { contents: 'read' },
  });
  assert.equal(world.upstream.seen[0].headers.authorization, `Basic ${btoa('x-access-token:ghs_planted1')}`);
  assert.equal(JSON.parse(text).headers.authorization, 'Basic [REDACTED:api]');
});

test('by default git gets the token as a password, and the API as a bearer token', async (t) => {
  const world = await appWorld(t);
  await world.http('/a/b.git/info/refs?service=git-upload-pack');
  await world.http('/repos/a/b');
  assert.deepEqual(
    world.upstream.seen.map(({ headers }) => headers.authorization),
    [`Basic ${btoa('x-access-token:ghs_planted1')}`, 'Bearer ghs_planted1'],
  );
});

test('a refusal names the field to check, and never the JWT', async (t) => {
  const world = await appWorld(t);
  for (const [change, code, message] of [
    [{ app_id: '1' }, 'upstream', /^(?!.*eyJ).*status 401.*app_id/],
    [{ installation_id: '1' }, 'upstream', /status 404.*installation_id/],
    [{ installation_id: '../1' }, 'bad_input', /installation_id is not a number/],
  ]) {
    await world.put('api', { ...APP, ...change }, PROOF);
    await world.grant(['api'], { level: 'use' });
    await rejectsWith(code, world.http('/'), message);
  }
  assert.equal(world.upstream.connections, 0);
});
