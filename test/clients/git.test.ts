/** git with LFS, and gh, on one secret from a preset. */
import assert from 'node:assert/strict';
import { createHash, randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { sameBothWays, succeed } from '../support/clients.ts';
import { startGitHost } from '../support/git-host.ts';
import { needs } from '../support/needs.ts';
import { presetUser, TOKEN } from '../support/preset-user.ts';

/** One is over the size at which git sends a push in chunks, and the other over what the broker would hold. */
const FILES = { 'plain.dat': randomBytes(2_000_000), 'large.bin': randomBytes(20_000_000) };

const digestOf = (bytes) => createHash('sha256').update(bytes).digest('hex');

async function userWithHost(t, style, preset) {
  const user = await presetUser(t);
  const root = join(user.dir, 'repositories');
  const host = await startGitHost(t, { style, root, token: TOKEN, certificates: user.certificates });
  await user.store('forge', `--preset ${preset}`, host);
  Object.assign(user.env, { GIT_SSL_CAINFO: user.caFile, SSL_CERT_FILE: user.caFile });
  writeFileSync(join(user.home, '.gitconfig'), '[user]\nname = Test\nemail = test@example.com\n');
  await succeed(user, ['git', 'lfs', 'install', '--skip-repo']);
  return { user, host };
}

async function pushAndClone({ user, host }, owner) {
  const direct = {
    GIT_CONFIG_COUNT: '1',
    GIT_CONFIG_KEY_0: 'credential.helper',
    GIT_CONFIG_VALUE_0: `!printf 'username=alice\\npassword=${TOKEN}\\n'; :`,
  };
  const got = await sameBothWays(user, { direct, through: ['--proxy', '-s', 'forge'] }, async (run, side) => {
    const path = `${owner}/${side}.git`;
    const cwd = join(user.project, side);
    host.objects.clear();
    mkdirSync(cwd);
    for (const [name, bytes] of Object.entries(FILES)) {
      writeFileSync(join(cwd, name), bytes);
    }
    await succeed(user, ['git', 'init', '--bare', '-b', 'feature/x', join(host.root, path)]);
    const commit = 'git init -b feature/x; git lfs track "*.bin"; git add .; git commit -m Start';
    await succeed(user, ['sh', '-ec', commit], { cwd });
    await run(['git', 'push', `${host.origin}/${path}`, 'feature/x'], { cwd });
    await run(['git', 'clone', `${host.origin}/${path}`, 'copy'], { cwd });
    return {
      stored: [...host.objects.keys()],
      cloned: Object.keys(FILES).map((name) => digestOf(readFileSync(join(cwd, 'copy', name)))),
    };
  });
  assert.deepEqual(got, {
    stored: [digestOf(FILES['large.bin'])],
    cloned: Object.values(FILES).map(digestOf),
  });
}

test('one secret from the preset github', needs('git-lfs', 'gh', 'openssl'), async (t) => {
  const world = await userWithHost(t, 'github', 'github');
  const { user, host } = world;
  const ways = {
    direct: { GH_ENTERPRISE_TOKEN: TOKEN },
    through: ['--proxy', '-e', 'GH_ENTERPRISE_TOKEN=forge'],
  };
  const gh = (path, ...more) => ['gh', 'api', `${host.origin}/api/v3/${path}`, ...more];
  user.env.GH_HOST = host.host;

  await t.test('serves git push and clone, with LFS objects on another host', () =>
    pushAndClone(world, 'shop'),
  );

  await t.test('serves gh, with an encoded slash and with paging', async () => {
    const got = await sameBothWays(user, ways, async (run) => [
      (await run(gh('repos/shop/web/git/ref/heads/feature%2Fx', '--jq', '.url'))).stdout,
      (await run(gh('repos/shop/web/issues', '--paginate', '--jq', '.[].number'))).stdout,
    ]);
    assert.deepEqual(got, ['/api/v3/repos/shop/web/git/ref/heads/feature%2Fx\n', '1\n2\n3\n']);
  });

  await t.test('sends a GraphQL query at once, and asks before a dangerous mutation', async () => {
    await sameBothWays(user, ways, async (run, side) => {
      const graphql = (query) => run(['gh', 'api', `${host.origin}/api/graphql`, '-f', `query=${query}`]);
      const read = await graphql('{ viewer { login } }');
      const running = graphql('mutation { deleteRef(input: {refId: "1"}) { clientMutationId } }');
      return [read.stdout, (await (side === 'direct' ? running : user.approving(running))).stdout];
    });
  });

  await t.test('asks before gh adds a webhook', async () => {
    await sameBothWays(user, ways, async (run, side) => {
      const running = run(gh('repos/shop/web/hooks', '-f', 'name=web'));
      return (await (side === 'direct' ? running : user.approving(running))).stdout;
    });
  });
});

test('the preset github-git serves LFS too', needs('git-lfs', 'openssl'), async (t) => {
  await pushAndClone(await userWithHost(t, 'github', 'github-git'), 'shop');
});

test('one secret from the preset gitlab', needs('git-lfs', 'curl', 'openssl'), async (t) => {
  const world = await userWithHost(t, 'gitlab', 'gitlab');
  const { user, host } = world;

  await t.test('serves git in a subgroup, with LFS objects on the same host', () =>
    pushAndClone(world, 'shop/web'),
  );

  await t.test("serves the API, with a project's path for its id", async () => {
    const path = '/api/v4/projects/shop%2Fweb/repository/files/src%2Fa.ts';
    const script = `curl -sSf -H "Authorization: Bearer $FORGE_TOKEN" ${host.origin}${path}`;
    const ways = { direct: { FORGE_TOKEN: TOKEN }, through: ['--proxy', '-s', 'forge'] };
    const got = await sameBothWays(user, ways, async (run) => (await run(['sh', '-c', script])).stdout);
    assert.equal(JSON.parse(got).url, path);
  });
});
