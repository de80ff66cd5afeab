/** Tools with a CA and a proxy in their own settings. Each needs a ruled host, and another that only that CA vouches for. */
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdirSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { npmClient, sameBothWays } from '../support/clients.ts';
import { startTinyproxy } from '../support/company-proxy.ts';
import { NODES } from '../support/nodes.ts';
import { newCertificates, startUpstream } from '../support/upstream.ts';
import { userWithSecrets } from '../support/user.ts';

const VERSIONS = { yarn: '1.22.22', '@yarnpkg/cli-dist': '4.18.1', pnpm: '12.30.1' };
const { folder, options } = npmClient(
  'package-managers',
  VERSIONS,
  'openssl',
  'git',
  'pip',
  'aws',
  'tinyproxy',
);
const KEY = 'planted-registry-0123456789';
const COMMIT = 'a'.repeat(40);

/** Knows one package, `kit` 1.2.3, in the ways of npm and pip, and the same number as a git branch and an S3 owner. */
function registry({ url, headers }, response) {
  const origin = `https://${headers.host}`;
  const manifest = { name: 'kit', version: '1.2.3', dist: { tarball: `${origin}/kit.tgz` } };
  const answers = {
    '/kit': { name: 'kit', 'dist-tags': { latest: '1.2.3' }, versions: { '1.2.3': manifest } },
    '/simple/kit/': '<!DOCTYPE html><a href="/kit-1.2.3.tar.gz">kit-1.2.3.tar.gz</a>',
    '/kit.git/info/refs': `${COMMIT}\trefs/heads/1.2.3\n`,
    '/kit.git/HEAD': 'ref: refs/heads/1.2.3\n',
    '/': '<ListAllMyBucketsResult><Owner><ID>1.2.3</ID></Owner></ListAllMyBucketsResult>',
  };
  const answer = answers[url.split('?')[0]];
  const isText = typeof answer === 'string';
  response.writeHead(answer ? 200 : 404, { 'content-type': isText ? 'text/html' : 'application/json' });
  response.end(isText ? answer : JSON.stringify(answer ?? {}));
}

/** `files` are under the home folder, and `command` asks the server at `origin` for the version. */
function toolsFor({ caFile, proxy, ca }) {
  const npm = realpathSync(execFileSync('sh', ['-c', 'command -v npm'], { encoding: 'utf8' }).trim());
  const npmrc = `cafile=${caFile}\nhttps-proxy=${proxy}\nproxy=${proxy}\n`;
  const view = (origin) => ['view', 'kit', 'version', '--registry', origin];
  const onEachNode = NODES.flatMap(({ name, path }) => [
    {
      name: `npm with a cafile and a proxy, on ${name}`,
      files: { '.npmrc': npmrc },
      command: (origin) => [path, npm, ...view(origin)],
    },
    {
      name: `npm with an inline ca and noproxy, on ${name}`,
      files: { 'code/shop/.npmrc': `ca=${JSON.stringify(ca)}\nnoproxy=localhost\n` },
      command: (origin) => [path, npm, ...view(origin)],
    },
  ]);
  return [
    ...onEachNode,
    {
      name: 'Yarn 1',
      files: { '.yarnrc': `cafile "${caFile}"\nhttps-proxy "${proxy}"\ndisable-self-update-check true\n` },
      command: (origin) => [
        ...['env', `YARN_REGISTRY=${origin}`, 'node', join(folder, 'yarn/bin/yarn.js')],
        ...['--silent', 'info', 'kit', 'version'],
      ],
    },
    {
      name: 'Yarn 4',
      files: {
        'code/shop/yarn.lock': '',
        'code/shop/.yarnrc.yml': `httpsCaFilePath: ${caFile}\nhttpsProxy: "${proxy}"\nenableTelemetry: false\n`,
      },
      command: (origin) => [
        ...[
          'env',
          `YARN_NPM_REGISTRY_SERVER=${origin}`,
          'node',
          join(folder, '@yarnpkg/cli-dist/bin/yarn.js'),
        ],
        ...['npm', 'info', 'kit', '--fields', 'version', '--json'],
      ],
    },
    {
      name: 'pnpm',
      files: { '.npmrc': npmrc },
      command: (origin) => [join(folder, `@pnpm/exe.linux-${process.arch}/pnpm`), ...view(origin)],
    },
    {
      name: 'pip',
      files: { 'pip.conf': `[global]\ncert = ${caFile}\nproxy = ${proxy}\n` },
      command: (origin) => ['/usr/bin/pip3', 'index', 'versions', 'kit', '--index-url', `${origin}/simple/`],
    },
    {
      name: 'git',
      files: {
        '.gitconfig': `[http "https://localhost"]\nproxy = ${proxy}\n[http]\nsslCAInfo = ~/../ca.pem\nproxy = ${proxy}\n`,
      },
      command: (origin) => ['git', 'ls-remote', `${origin}/kit.git`],
    },
    {
      name: 'the AWS CLI',
      files: { '.aws/config': `[default]\nregion = eu-west-1\nca_bundle = ${caFile}\n` },
      command: (origin) => [
        '/usr/bin/aws',
        '--no-sign-request',
        '--endpoint-url',
        origin,
        's3api',
        'list-buckets',
      ],
    },
  ];
}

test("a tool's own CA is kept, and its own proxy gives way", options, async (t) => {
  const user = await userWithSecrets(t);
  const certificates = newCertificates();
  const caFile = join(user.dir, 'ca.pem');
  writeFileSync(caFile, certificates.ca);
  writeFileSync(join(user.project, 'package.json'), '{}');
  const ruled = await startUpstream(t, { certificates, hostname: 'localhost', answer: registry });
  const other = await startUpstream(t, { certificates, hostname: 'localhost', answer: registry });
  const own = await startTinyproxy(t);
  await user.ok(
    `secret put api --type api_key --field-stdin value --host ${ruled.host} --ca-file ${caFile}`,
    {
      input: KEY,
    },
  );
  await user.grant('api', '--level', 'use');

  async function check(context, { files, command }) {
    for (const [name, text] of Object.entries(files)) {
      mkdirSync(dirname(join(user.home, name)), { recursive: true });
      writeFileSync(join(user.home, name), text);
      context.after(() => rmSync(join(user.home, name)));
    }
    const printed = await sameBothWays(user, { through: ['--proxy', '-s', 'api'] }, async (run, side) => {
      const cache = join(user.dir, `cache of ${context.name}, ${side}`);
      const env = {
        ...{ PIP_CONFIG_FILE: join(user.home, 'pip.conf'), pnpm_config_update_notifier: 'false' },
        ...{ XDG_CACHE_HOME: cache, npm_config_cache: cache, YARN_GLOBAL_FOLDER: cache },
      };
      const results = [];
      for (const [server, sent] of [
        [ruled, side === 'through' ? `Bearer ${KEY}` : undefined],
        [other, undefined],
      ]) {
        results.push((await run(command(server.origin), { env })).stdout);
        assert.deepEqual(
          [...new Set(server.seen.splice(0).map(({ headers }) => headers.authorization))],
          [sent],
        );
      }
      return results;
    });
    assert.match(printed.join('\0'), /1\.2\.3.*\0.*1\.2\.3/s);
  }

  for (const tool of toolsFor({ caFile, proxy: own.url, ca: certificates.ca })) {
    await t.test(tool.name, (context) => check(context, tool));
  }
});
