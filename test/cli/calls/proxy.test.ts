import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { WebSocketServer } from 'ws';
import { exemptions } from '../../../cli/run/proxy/environment.ts';
import { needs } from '../../support/needs.ts';
import { endProcess, until } from '../../support/processes.ts';
import { newCertificates, startUpstream } from '../../support/upstream.ts';
import { CLI, userWithSecrets, VALUES } from '../../support/user.ts';

const KEY = 'planted-api-0123456789';
const GIT_KEY = 'planted-git-9876543210';

const NODE_CLIENT = `
  const headers = { authorization: 'Bearer ' + process.env.KEY };
  console.log(await (await fetch(process.env.API + '/node', { method: 'POST', body: 'hi', headers })).text());
  console.log(await (await fetch(process.env.PLAIN + '/node')).text());
  const socket = new WebSocket(process.env.API.replace('https', 'wss'));
  socket.onmessage = ({ data }) => { console.log('socket ' + data); socket.close(); };`;

const PYTHON_CLIENT = `
import os, ssl, urllib.request
context = ssl.create_default_context()
context.verify_flags |= ssl.VERIFY_X509_STRICT
request = urllib.request.Request(os.environ['API'] + '/python', headers={'X-Api-Key': os.environ['KEY']})
print(urllib.request.urlopen(request, context=context).read().decode())`;

/** Smart HTTP, by git's own CGI program. */
function gitServer(root) {
  return ({ method, url, headers, body }, response) => {
    if (headers.authorization !== `Basic ${btoa(`alice:${GIT_KEY}`)}`) {
      return response.writeHead(401).end();
    }
    const [path, query = ''] = url.split('?');
    const env = {
      ...{ PATH: process.env.PATH, GIT_PROJECT_ROOT: root, GIT_HTTP_EXPORT_ALL: '1', REMOTE_USER: 'alice' },
      ...{
        REQUEST_METHOD: method,
        PATH_INFO: path,
        QUERY_STRING: query,
        CONTENT_TYPE: headers['content-type'],
      },
    };
    const output = execFileSync('git', ['http-backend'], { env, input: body, maxBuffer: 1e8 });
    const end = output.indexOf('\r\n\r\n');
    const head = output.toString('latin1', 0, end).split('\r\n');
    return response
      .writeHead(
        200,
        head.flatMap((line) => line.split(': ')),
      )
      .end(output.subarray(end + 4));
  };
}

function isRefused(port) {
  const socket = connect(port, '127.0.0.1');
  return once(socket, 'connect').then(
    () => !socket.destroy(),
    ({ code }) => code === 'ECONNREFUSED',
  );
}

test('NO_PROXY keeps only what cannot be a ruled host', () => {
  const env = {
    NO_PROXY: '*, .example.com,ample.com,API.example.com:443,.corp.test',
    no_proxy: '10.0.0.0/8',
  };
  assert.deepEqual(exemptions(env, ['api.example.com']), [
    '.corp.test',
    '10.0.0.0/8',
    'localhost',
    '127.0.0.1',
    '::1',
  ]);
  assert.deepEqual(exemptions({ no_proxy: 'a.corp.test,b.test' }, ['*.corp.test', 'localhost:1']), [
    'b.test',
  ]);
  assert.deepEqual(exemptions({ no_proxy: '10.0.0.0/8' }, ['10.1.2.3']), []);
});

test("a plain run's bundle has none of the proxy's code", () => {
  const holdsIt = (name) => readFileSync(join(dirname(CLI), name), 'utf8').includes('NODE_USE_ENV_PROXY');
  assert.deepEqual(['run.cjs', 'main.cjs'].map(holdsIt), [false, true]);
});

test('run --proxy', needs('curl', 'git', 'openssl', 'python'), async (t) => {
  const user = await userWithSecrets(t);
  const certificates = newCertificates();
  const caFile = join(user.dir, 'ca.pem');
  writeFileSync(caFile, certificates.ca);
  const api = await startUpstream(t, { certificates, hostname: 'localhost' });
  const plain = await startUpstream(t);
  const other = await startUpstream(t, { certificates });
  const git = await startUpstream(t, { certificates, answer: gitServer(user.dir) });
  Object.assign(user.env, { API: api.origin, PLAIN: plain.origin, OTHER: other.origin, REPOS: git.origin });
  const rules = `--host ${api.host} --host ${plain.origin} --allow GET,POST,WS --ca-file ${caFile}`;
  await user.ok(`secret put api --type api_key --field-stdin value ${rules}`, { input: KEY });
  await user.ok('login add repos --username alice --password-stdin', { input: GIT_KEY });
  await user.prove(`secret put repos --host ${git.host} --auth basic --ca-file ${caFile}`);
  const run = (script, flag = '--proxy') => ['run', flag, '-e', 'KEY=api', '--', 'sh', '-ec', script];

  await t.test('a .env with an API key and a password that has no hosts is one request', async () => {
    const envFile = join(user.project, '.env');
    writeFileSync(envFile, 'KEY=agent-password:api:value\nDB=agent-password:notion:value\n');
    const running = user.start(['run', '--proxy', '-s', 'repos', '--', 'sh', '-c', 'env | tee env.txt']);
    await until(() => running.output.stderr.includes('approve request 1'));
    const { items } = await user.prove('requests approve 1 all');
    assert.deepEqual(
      items.map(({ id, level }) => `${id} ${level}`),
      ['repos use', 'api use', 'notion run'],
    );
    const { code, stdout, stderr } = await running.finished;
    rmSync(envFile);
    assert.equal(code, 0, stderr);
    assert.match(stderr, /real value of what has no hosts: DB\n$/);
    assert.match(stdout, /^HTTPS_PROXY=http:\/\/agent-password:\[REDACTED:proxy token\]@127/m);
    assert.doesNotMatch(stdout, /planted/);
    const env = readFileSync(join(user.project, 'env.txt'), 'utf8');
    assert.deepEqual(env.match(/planted.*/g), [VALUES.notion]);
    assert.match(env, /^KEY=agent-password-placeholder-/m);
    assert.match(env, /^REPOS_USERNAME=alice$/m);
    assert.equal(existsSync(dirname(/^SSL_CERT_FILE=(.*)/m.exec(env)[1])), false);
  });

  await t.test('curl, Node and Python call with the real key and never see it', async () => {
    new WebSocketServer({ server: api.server }).on('connection', (peer, { headers }) =>
      peer.send(headers.authorization),
    );
    const script = `curl -fsS -H "Authorization: Bearer $KEY" -d "key=$KEY" "$API/curl?key=$KEY&a=1" "$PLAIN/curl"
      node --input-type=module -e "$NODE_CLIENT"; python3 -c "$PYTHON_CLIENT"`;
    const env = { NODE_CLIENT, PYTHON_CLIENT, NO_PROXY: 'localhost,127.0.0.1' };
    const stdout = await user.ok(run(script), { env });
    assert.deepEqual(
      api.seen.map(({ url }) => url),
      ['/curl?a=1', '/node', '/python'],
    );
    assert.deepEqual(
      plain.seen.map(({ url }) => url),
      ['/curl', '/node'],
    );
    for (const { headers } of [...api.seen, ...plain.seen]) {
      assert.equal(headers.authorization, `Bearer ${KEY}`);
      assert.doesNotMatch(JSON.stringify(headers), /placeholder|proxy-/);
    }
    assert.match(api.seen[0].body.toString(), /^key=agent-password-placeholder-/);
    assert.equal(stdout.match(/Bearer \[REDACTED:api\]/g).length, 6);
    assert.doesNotMatch(stdout, /planted/);
  });

  await t.test('git clones and pushes', async () => {
    const script = `git init -q --bare -b main "$ROOT/shop.git"; git clone -q "$REPOS/shop.git" one; cd one
      head -c 2000000 /dev/urandom > large; git add large
      git -c user.name=test -c user.email=test@example.com commit -qm first; git push -q origin HEAD:main
      cd ..; git clone -q "$REPOS/shop.git" two; cmp one/large two/large; git -C two log --format=%s`;
    const command = ['run', '--proxy', '-s', 'repos', '--', 'sh', '-ec', script];
    assert.equal(await user.ok(command, { env: { ROOT: user.dir } }), 'first\n');
  });

  await t.test('another host shows its own certificate, or is refused; refusals reach stderr', async () => {
    const tunnelled = await user.run(run(`curl -fsS --cacert ${caFile} "$OTHER"; curl -fsS "$OTHER"`), {
      env: { CURL_CA_BUNDLE: caFile, HTTPS_PROXY: plain.origin },
    });
    assert.equal(tunnelled.code, 0, tunnelled.stderr);
    assert.match(tunnelled.stderr, /the proxy that you had set is not used/);
    assert.deepEqual(
      other.seen.map(({ headers }) => headers.authorization),
      [undefined, undefined],
    );
    const refused = await user.run(run('curl -fs -X DELETE "$API/x" || curl -fs "$OTHER"', '--proxy-only'));
    assert.equal(refused.code, 22);
    assert.match(refused.stderr, /do not allow DELETE \/x.*\n.*--proxy-only refuses other hosts/);
    assert.equal(other.connections, 2);
  });

  async function startIdle() {
    const running = user.start(
      run('echo $$ $(echo $HTTPS_PROXY | cut -d: -f4) $SSL_CERT_FILE; exec sleep 60'),
      {
        env: { TMPDIR: user.dir },
      },
    );
    const [, pid, port, bundle] = await until(() => /(\d+) (\d+) (.+)\n/.exec(running.output.stdout));
    user.defer(() => endProcess(Number(pid)));
    assert.equal(await isRefused(port), false);
    return { ...running, port, bundle };
  }

  await t.test('the listener and the certificates go when run is ended', async () => {
    const ended = await startIdle();
    assert.equal(statSync(dirname(ended.bundle)).mode & 0o777, 0o700);
    assert.doesNotMatch(readFileSync(ended.bundle, 'utf8'), /PRIVATE KEY/);
    ended.child.kill('SIGTERM');
    assert.equal((await ended.finished).signal, 'SIGTERM');
    assert.equal(existsSync(dirname(ended.bundle)), false);
    const killed = await startIdle();
    killed.child.kill('SIGKILL');
    await until(async () => (await isRefused(ended.port)) && isRefused(killed.port));
  });

  await t.test('a stopped broker closes the proxy, and run says so', async () => {
    const running = await startIdle();
    await user.ok('broker stop');
    await until(() => running.output.stderr.includes('The proxy has closed'));
    assert.equal(await isRefused(running.port), true);
  });
});
