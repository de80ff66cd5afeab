/** How a command's traffic finds the proxy, and what `run` says when it does not. */
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { cpSync, globSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { createServer } from 'node:tls';
import { WebSocketServer } from 'ws';
import { proxyVariables } from '../../../cli/run/proxy/environment.ts';
import { readToolSettings, valuesOf } from '../../../cli/run/proxy/tool-settings.ts';
import { distrustHint } from '../../../core/features/proxy/listener/tunnel.ts';
import { needs } from '../../support/needs.ts';
import { NODES } from '../../support/nodes.ts';
import { scratch } from '../../support/scratch.ts';
import { newCertificates, startUpstream } from '../../support/upstream.ts';
import { CLI, ROOT, userWithSecrets } from '../../support/user.ts';

const KEY = 'planted-api-0123456789';
const URL_OF_RUN = 'http://agent-password:token@127.0.0.1:1';

/** Each prints the Authorization that its server saw, or the error's code. */
const CLIENTS = `
  import http from 'node:http';
  import https from 'node:https';
  import { createRequire } from 'node:module';
  import { text } from 'node:stream/consumers';
  import { connect } from 'node:tls';
  const { WebSocket } = createRequire(process.env.ROOT + '/')('ws');
  const get = (url, agent) => new Promise((resolve, reject) =>
    (url.startsWith('https') ? https : http).get(url, { agent }, (answer) => resolve(text(answer))).on('error', reject));
  const first = (emitter, event) => new Promise((resolve, reject) =>
    emitter.once(event, (data) => resolve(String(data))).on('error', reject));
  const clients = {
    fetch: async (url) => (await fetch(url)).text(),
    usual: (url) => get(url),
    own: (url) => get(url, new (url.startsWith('https') ? https : http).Agent({ keepAlive: true })),
    ws: (url) => first(new WebSocket(url.replace('http', 'ws')), 'message'),
    raw: (port) => first(connect(Number(port), 'localhost'), 'data'),
  };
  for (const [name, target] of JSON.parse(process.env.CALLS)) {
    console.log(await clients[name](target).catch((error) => 'failed'));
  }`;

function variablesWith(env, tools = {}, platform = 'linux') {
  const settings = {
    ...{ url: URL_OF_RUN, hosts: ['localhost:1'], refusesOthers: false, certificate: '' },
    preloadPath: 'C:\\Program Files\\preload.cjs',
    tools: { proxySources: new Map(), gitProxyKeys: [], ...tools },
  };
  return proxyVariables(env, settings, platform);
}

test("the user's own options are kept, and a run inside a run adds nothing twice", () => {
  const env = { NODE_OPTIONS: '--max-old-space-size=99', GODEBUG: 'netdns=go', GIT_CONFIG_COUNT: '2' };
  const variables = variablesWith(env, { gitProxyKeys: ['remote.origin.proxy'] }, 'darwin');
  assert.equal(
    variables.NODE_OPTIONS,
    '--require "C:\\\\Program Files\\\\preload.cjs" --max-old-space-size=99',
  );
  assert.equal(variablesWith(variables).NODE_OPTIONS, variables.NODE_OPTIONS);
  assert.equal(variables.GODEBUG, 'netdns=go,x509sslcertoverrideplatform=1');
  assert.deepEqual(
    Object.entries(variables).filter(([name]) => name.startsWith('GIT_CONFIG')),
    Object.entries({
      GIT_CONFIG_KEY_2: 'remote.origin.proxy',
      GIT_CONFIG_VALUE_2: URL_OF_RUN,
      GIT_CONFIG_COUNT: '3',
    }),
  );
  assert.equal(variablesWith({ NPM_CONFIG_HTTPS_PROXY: 'own' }).NPM_CONFIG_HTTPS_PROXY, URL_OF_RUN);
  assert.deepEqual(
    Object.keys(variablesWith({})).filter((name) => /^(GIT_CONFIG|PIP_PROXY|GODEBUG)/.test(name)),
    [],
  );
});

test("settings are read in each tool's own spelling", (t) => {
  const lines = [
    '\uFEFFcert=/a b.pem',
    '  cert : /c.pem ',
    'cert "C:\\\\d.pem" # ours',
    "cert = 'C:\\e.pem'",
  ];
  const others = ['# cert = /no', 'client-cert = /no', 'cert_file = /no', 'cert ='];
  assert.deepEqual(valuesOf([...lines, ...others].join('\r\n'), 'cert'), [
    '/a b.pem',
    '/c.pem',
    'C:\\d.pem',
    'C:\\e.pem',
  ]);
  const { dir } = scratch(t);
  const file = join(dir, '.cargo', 'config.toml');
  mkdirSync(join(dirname(file), 'below'), { recursive: true });
  writeFileSync(file, '[http]\ncainfo = "certs/ca.pem"\nproxy = "127.0.0.1:1"\n');
  t.mock.property(process, 'env', { HOME: dir, PATH: '' });
  const { caFiles, proxySources } = readToolSettings({}, join(dirname(file), 'below'));
  assert.deepEqual(caFiles.get('CARGO_HTTP_CAINFO'), [join(dir, 'certs', 'ca.pem')]);
  assert.equal(proxySources.get('cargo'), file);
});

test('a refused certificate is explained for the platform and the host', () => {
  assert.match(
    distrustHint('api.github.com', 'darwin'),
    /gh and other programs built with Go.*macOS keychain/,
  );
  assert.doesNotMatch(distrustHint('api.github.com', 'linux'), /Go|stripe/);
  assert.match(distrustHint('api.stripe.com', 'linux'), /stripe\.ca_bundle_path = os\.environ/);
});

test('finding the proxy', needs('curl', 'openssl', 'python'), async (t) => {
  const user = await userWithSecrets(t);
  const certificates = newCertificates();
  const caFile = join(user.dir, 'ca.pem');
  writeFileSync(caFile, certificates.ca);
  const answer = ({ headers }, response) => response.end(headers.authorization ?? 'none');
  const start = async (options) => {
    const upstream = await startUpstream(t, { answer, hostname: 'localhost', ...options });
    new WebSocketServer({ server: upstream.server }).on('connection', (peer, { headers }) => {
      peer.send(headers.authorization ?? 'none');
      peer.close();
    });
    return upstream;
  };
  const ruled = [await start({ certificates }), await start()];
  const others = [await start({ certificates }), await start()];
  const database = createServer(certificates, (socket) => socket.end('database'));
  await once(database.listen(0, '127.0.0.1'), 'listening');
  t.after(() => database.close());
  const rules = `${ruled.map(({ origin }) => `--host ${origin}`).join(' ')} --allow GET,WS --ca-file ${caFile}`;
  await user.ok(`secret put api --type api_key --field-stdin value ${rules}`, { input: KEY });
  await user.grant('api', '--level', 'use');
  const run = (flag, command, env) => user.run(['run', flag, '-e', 'KEY=api', '--', ...command], { env });
  const callsTo = (servers) =>
    servers.flatMap(({ origin }) => ['fetch', 'usual', 'own', 'ws'].map((name) => [name, origin]));
  const calls = [...callsTo(ruled), ...callsTo(others), ['raw', database.address().port]];
  const clientEnv = { ROOT, CALLS: JSON.stringify(calls), NODE_EXTRA_CA_CERTS: caFile };

  for (const { name, path } of NODES) {
    await t.test(
      `on ${name} every HTTP client is proxied, and other connections are left alone`,
      async () => {
        for (const flag of ['--proxy', '--proxy-only']) {
          const before = others.map(({ connections }) => connections);
          const { code, stdout, stderr } = await run(
            flag,
            [path, '--input-type=module', '-e', CLIENTS],
            clientEnv,
          );
          assert.equal(code, 0, stderr);
          const lines = stdout
            .replace(/^\{"error":.*--proxy-only.*\n$/gm, 'failed')
            .trim()
            .split('\n');
          const forOthers = flag === '--proxy' ? 'none' : 'failed';
          assert.deepEqual(lines, [
            ...Array(8).fill('Bearer [REDACTED:api]'),
            ...Array(8).fill(forOthers),
            'database',
          ]);
          assert.equal(
            others.some(({ connections }, index) => connections > before[index]),
            flag === '--proxy',
          );
          assert.doesNotMatch(stderr, flag === '--proxy' ? /./ : /Warning/);
        }
      },
    );
  }

  await t.test("the preload works from a folder with an odd name, beside the user's own", async () => {
    const installed = join(user.dir, 'my "odd" \\ apps é');
    for (const name of globSync('*.cjs', { cwd: dirname(CLI) })) {
      cpSync(join(dirname(CLI), name), join(installed, 'dist', name));
    }
    symlinkSync(join(ROOT, 'node_modules'), join(installed, 'node_modules'));
    writeFileSync(join(user.project, 'own.cjs'), 'globalThis.own = "loaded";');
    const script = `fetch('${ruled[0].origin}').then((answer) => answer.text()).then((text) => console.log(own, text))`;
    const words = [
      join(installed, 'dist', 'cli.cjs'),
      'run',
      '--proxy',
      '-s',
      'api',
      '--',
      NODES[0].path,
      '-e',
      script,
    ];
    const env = { NODE_OPTIONS: '--require ./own.cjs' };
    const { stdout, stderr } = await user.spawn(process.execPath, words, { env }).finished;
    assert.deepEqual([stdout, stderr], ['loaded Bearer [REDACTED:api]\n', '']);
  });

  await t.test('a failure is explained only if a secret was never used', async () => {
    const [{ origin }] = ruled;
    const stderrOf = async (script) => (await run('--proxy', ['sh', '-c', script], { NO_PROXY: '' })).stderr;
    assert.equal(await stderrOf('true'), '');
    assert.equal(await stderrOf(`curl -s ${origin}; exit 3`), '');
    assert.doesNotMatch(await stderrOf(`curl -fs -X DELETE ${origin}`), /no call with/);
    const bypassed = await run('--proxy', [
      'sh',
      '-c',
      `curl -s --noproxy '*' --cacert ${caFile} ${origin}; exit 3`,
    ]);
    assert.equal(bypassed.code, 3);
    assert.match(
      bypassed.stderr,
      /no call with api came through the proxy\. If it called https:.*ignored HTTPS_PROXY/,
    );
    assert.match(
      await stderrOf(`curl -s ${others[1].origin}; exit 1`),
      new RegExp(`did ask for ${others[1].host}, which no rule`),
    );
    // stripe-python passes its own file of CAs in this way.
    const python = `import ssl, urllib.request as r; r.urlopen('${origin}', context=ssl.create_default_context(cafile='${caFile}'))`;
    const { stderr } = await run('--proxy', ['python3', '-c', python]);
    assert.match(stderr, /gave up its TLS handshake.*own list of CAs/);
    assert.match(stderr, /no call with api.*does not trust the proxy's certificate/);
  });

  await t.test('the company proxy is set with proof, and until then HTTPS_PROXY brings advice', async () => {
    const env = { HTTPS_PROXY: 'http://alice:planted@127.0.0.1:1' };
    const advice = async () => [
      (await user.run('settings show', { env })).stderr,
      (await run('--proxy', ['true'], env)).stderr,
    ];
    for (const text of await advice()) {
      assert.match(text, /not used \(HTTPS_PROXY\).*settings set --company-proxy <url>\n$/);
    }
    const set = 'settings set --company-proxy http://127.0.0.1:1';
    await user.fails(5, set);
    await user.fails(2, 'settings set --company-proxy-direct corp.test');
    await user.fails(2, `${set} --company-proxy-ca-file ${user.passphraseFile}`);
    assert.doesNotMatch(
      JSON.stringify(await user.fails(2, `settings set --company-proxy ${env.HTTPS_PROXY}`)),
      /planted/,
    );
    writeFileSync(join(user.dir, 'both.pem'), certificates.key + certificates.ca);
    const parts = `--company-proxy-direct a.test,b.test --company-proxy-ca-file ${join(user.dir, 'both.pem')}`;
    const { companyProxy } = await user.prove(`${set} ${parts} --company-proxy-login-stdin`, {
      input: 'alice:planted\n',
    });
    assert.deepEqual(companyProxy, {
      ...{ url: 'http://127.0.0.1:1', direct: ['a.test', 'b.test'] },
      ...{ ca: certificates.ca.trim(), hasLogin: true },
    });
    assert.deepEqual(await advice(), ['', '']);
    assert.equal((await user.prove('settings set --company-proxy none')).companyProxy, null);
  });
});
