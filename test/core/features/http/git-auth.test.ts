import assert from 'node:assert/strict';
import { test } from 'node:test';
import { callingWorld, KEY } from '../../../support/calling.ts';

test("one token goes to an API as a bearer token, and with git's calls as a password", async (t) => {
  const world = await callingWorld(t, {
    rules: { auth: { scheme: 'bearer', options: { git_username: 'oauth2' } } },
  });
  const pair = btoa(`oauth2:${KEY}`);
  const sentWith = async (call) => {
    const [method, url] = call.split(' ');
    const { text } = await world.http(url, { method });
    assert.ok(!text.includes(pair) && text.includes('[REDACTED:api]'), text);
    return world.upstream.seen.at(-1).headers.authorization;
  };
  for (const call of [
    'GET /a/b/info/refs?service=git-upload-pack',
    'POST /a/b/c.git/git-receive-pack',
    'POST /a/b.git/info/lfs/objects/batch',
    'PUT /a/b.git/gitlab-lfs/objects/1/2',
  ]) {
    assert.equal(await sentWith(call), `Basic ${pair}`, call);
  }
  for (const call of ['GET /user', 'POST /repos/a/b/git/refs', 'GET /repos/a/b/contents/info/lfs/notes']) {
    assert.equal(await sentWith(call), `Bearer ${KEY}`, call);
  }
  await world.setRules({ auth: { scheme: 'bearer', options: {} } });
  assert.equal(await sentWith('GET /a/b/info/refs'), `Bearer ${KEY}`);
});
