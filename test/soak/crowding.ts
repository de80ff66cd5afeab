/** Agents take all they can of the connections, the memory and the queue. The human must still be able to stop them. */
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { isAlive, until } from '../support/processes.ts';
import { outsideTests } from '../support/scratch.ts';
import { startUpstream } from '../support/upstream.ts';
import { LIMIT_CASES } from './limit-cases.ts';
import { MIB, newRig, secretOf } from './rig.ts';

const CLIENT = join(import.meta.dirname, 'crowd-client.ts');

function post(method, params, headers = '') {
  const body = JSON.stringify(params);
  return `POST /v1/${method} HTTP/1.1\r\nHost: localhost\r\n${headers}Content-Length: ${body.length}\r\n\r\n${body}`;
}

/** A broker that may open `files` files, with a grant and two tokens for an API that answers only `/quick`. */
async function newScene(t, files) {
  const rig = await newRig(t, { launcher: ['prlimit', `--nofile=${files}`] });
  await rig.start();
  const api = await startUpstream(t, {
    answer: ({ url }, response) => url === '/quick' && response.end('quick'),
  });
  await rig.prove('secret.put', { ...secretOf('api', 'planted-api-key-0123'), rules: { hosts: [api.host] } });
  await rig.call('secret.put', secretOf('other', 'planted-other'));
  await rig.grant(['api'], { level: 'use' });
  const file = async (reason) => (await rig.call('secrets.request', { references: ['other'], reason })).id;
  const [toApprove, toDeny] = [await file('to approve'), await file('to deny')];
  const { url } = await rig.prove('serve.start', { listen: '127.0.0.1:0' });
  const newToken = async (name) =>
    (await rig.prove('token.create', { name, scope: ['api'], level: 'use' })).token;
  const [greedyToken, otherToken] = [await newToken('greedy'), await newToken('other')];
  const crowds = [];

  return {
    ...{ rig, api, url, otherToken, toApprove, toDeny },
    hangingCall: post('http.call', { id: 'api', url: '/' }),
    wait: post('requests.wait', { request: toDeny, seconds: 600 }),
    proxied: `GET ${api.origin}/ HTTP/1.1\r\nHost: ${api.host}\r\nProxy-Authorization: Basic CREDENTIALS\r\n\r\n`,
    remote: {
      port: Number(new URL(url).port),
      text: post('http.call', { id: 'api', url: '/' }, `Authorization: Bearer ${greedyToken}\r\n`),
    },

    /** Each process is a caller of its own. Resolves once all have sent everything. */
    async crowd(processes, plan) {
      const input = JSON.stringify({ appDir: rig.appDir, ...plan });
      const started = Array.from({ length: processes }, () =>
        rig.user.spawn(process.execPath, [CLIENT], { input }),
      );
      crowds.push(...started);
      for (const { child, output, finished } of started) {
        // No deadline: how long thousands of calls take depends on the machine.
        const sent = new Promise((resolve) => {
          const check = () => output.stdout.includes('sent\n') && resolve();
          child.stdout.on('data', check);
          check();
        });
        await Promise.race([sent, finished]);
        assert.equal(child.exitCode, null, output.stderr);
      }
    },

    /** What each connection that has ended was told. */
    endings: () =>
      crowds
        .flatMap(({ output }) => output.stdout.split('\n').slice(0, -1))
        .filter((line) => line !== 'sent')
        .map((line) => JSON.parse(line)),
  };
}

async function expectRefusal(scene, limit) {
  const isNamed = (ending) => /^HTTP\/1\.1 429 .*"slow_down"/s.test(ending) && limit.test(ending);
  await until(
    () => scene.endings().some(isNamed),
    () => `a refusal like ${limit}, among ${[...new Set(scene.endings())]}`,
  );
}

/** Every one of `count` calls has either reached the API or been refused. */
function settled(scene, count) {
  return until(
    () => scene.api.seen.length + scene.endings().length >= count,
    () => `${count} calls: ${scene.api.seen.length} arrived, ${scene.endings().length} ended`,
  );
}

async function expectOtherAgentServed({ rig }) {
  assert.equal((await rig.stream('http.call', { id: 'api', url: '/quick' })).body, 'quick');
}

/** `most` is the broker's limit on each kind of connection. */
const CASES = {
  async 'one agent calls an API that hangs'(scene, most) {
    await scene.crowd(1, { count: most, text: scene.hangingCall });
    await settled(scene, most);
    assert.equal(scene.api.seen.length, most / 2);
    await expectRefusal(scene, new RegExp(`This caller is at its limit of ${most / 2} calls under way`));
    await expectOtherAgentServed(scene);
  },

  async 'eight agents call an API that hangs'(scene, most) {
    await scene.crowd(8, { count: most / 4, text: scene.hangingCall });
    await settled(scene, most * 2);
    await expectRefusal(scene, new RegExp(`limit of ${most} calls under way`));
    await expectOtherAgentServed(scene);
  },

  async 'calls pipelined on one connection'(scene, most) {
    await scene.crowd(1, { count: 1, text: scene.hangingCall.repeat(most * 2) });
    await until(() => scene.api.seen.length >= most / 2, 'the calls to arrive');
    await expectOtherAgentServed(scene);
    assert.equal(scene.api.seen.length, most / 2 + 1);
  },

  async 'waits for a request'(scene, most) {
    await scene.crowd(4, { count: most / 2, text: scene.wait });
    await expectRefusal(scene, new RegExp(`limit of ${most} calls under way`));
    await expectOtherAgentServed(scene);
  },

  async 'idle connections'(scene, most) {
    await scene.crowd(3, { count: most });
    await expectRefusal(scene, new RegExp(`limit of ${most} idle connections`));
    await expectOtherAgentServed(scene);
  },

  async 'unfinished calls to lock'(scene, most) {
    await scene.crowd(2, { count: most, text: post('vault.lock', {}).slice(0, -1) });
    await expectRefusal(scene, new RegExp(`limit of ${most} idle connections`));
  },

  async 'calls through four proxies of one agent'(scene, most) {
    await scene.crowd(1, { count: most, proxies: 4, text: scene.proxied });
    await settled(scene, most);
    assert.equal(scene.api.seen.length, most / 2);
    await expectRefusal(scene, new RegExp(`limit of ${most / 2} connections to proxies`));
    await scene.crowd(1, { count: 1, proxies: 1, text: scene.proxied });
    await until(() => scene.api.seen.length > most / 2, "another agent's call through its proxy");
  },

  async 'calls pipelined through four proxies'(scene, most) {
    await scene.crowd(1, { count: 4, proxies: 4, text: scene.proxied.repeat(most / 4) });
    await until(() => scene.endings().length >= 2, 'the connections over the share to be closed');
    await expectOtherAgentServed(scene);
  },

  async 'calls with one token'(scene, most) {
    await scene.crowd(1, { count: most, ...scene.remote });
    await settled(scene, most);
    await expectRefusal(scene, new RegExp(`limit of ${Math.ceil(most * 0.4)} calls under way`));
    const answer = await until(async () => {
      const response = await fetch(`${scene.url}/v1/execute`, {
        method: 'POST',
        headers: { authorization: `Bearer ${scene.otherToken}` },
        body: JSON.stringify({ credential: 'api', url: '/quick' }),
      });
      return response.ok && response.text();
    }, 'another token to be served');
    assert.match(answer, /quick/);
  },

  async 'unfinished messages of 16 MiB'(scene) {
    const text = `POST /v1/secrets.list HTTP/1.1\r\nContent-Length: ${16 * MIB}\r\n\r\n`;
    await scene.crowd(1, { count: 12, text, padding: 16 * MIB - 1 });
    await expectRefusal(scene, /This caller is at its limit of 64 MiB of messages/);
    await LIMIT_CASES.message.attempt(scene.rig, 16 * MIB);
  },

  async 'answers that are never read'(scene) {
    const fields = ['a', 'b', 'c', 'd'].map((name) => ({ name, value: name.repeat(MIB) }));
    await scene.rig.call('secret.put', { ...secretOf('large'), fields });
    await scene.rig.grant(['large']);
    await scene.crowd(1, { count: 25, text: post('secrets.get', { id: 'large' }), readsLittle: true });
    await expectRefusal(scene, /limit of 64 MiB of answers/);
    await expectOtherAgentServed(scene);
  },

  async 'requests whose reason is "attempt N"'(scene) {
    const text = post('secrets.request', { references: ['other'], reason: 'attempt #####' });
    await scene.crowd(1, { count: 250, text, isOneAtATime: true });
    await until(() => scene.endings().length === 250, 'every attempt to be answered');
    const refused = scene.endings().filter((ending) => /limit of 200 pending requests/.test(ending));
    assert.equal(refused.length, 52);
    assert.equal((await scene.rig.call('secrets.request', { references: ['other'] })).status, 'pending');
  },

  async 'every kind at once'(scene, most) {
    await scene.crowd(2, { count: most, proxies: 2, text: scene.proxied });
    await scene.crowd(1, { count: most, ...scene.remote });
    await scene.crowd(2, { count: most, text: scene.hangingCall });
    await settled(scene, most * 5);
    await scene.crowd(2, { count: most });
    await expectRefusal(scene, /idle connections/);
    assert.deepEqual(
      scene.endings().filter((ending) => /EMFILE/.test(ending)),
      [],
    );
  },
};

/** With the real CLI, as the human would. Returns the slowest command's time. */
async function humanStopsThem({ rig, toApprove, toDeny }) {
  const commands = [
    'grants list',
    ['requests', 'approve', String(toApprove), 'all', ...rig.user.proof],
    'token revoke other',
    'grants revoke other',
    'vault lock',
    `requests deny ${toDeny}`,
  ];
  let slowest = 0;
  for (const command of commands) {
    const began = performance.now();
    await rig.user.ok(command);
    slowest = Math.max(slowest, performance.now() - began);
  }
  assert.equal((await rig.call('vault.status')).unlocked, false);
  assert.match(await rig.user.ok('broker stop'), /Stopped/);
  await until(() => !isAlive(rig.pid), 'the broker to exit');
  return Math.round(slowest);
}

export const CROWDING_CASES = Object.keys(CASES);
/** The limit on open files, and the limit on each kind of connection that follows from it. */
export const SIZES = { usual: { files: 8192, most: 1000 }, fewFiles: { files: 520, most: 60 } };

export async function tryCrowding(t, name, { files, most }) {
  const scene = await newScene(t, files);
  await CASES[name](scene, most);
  // Only root may list the broker's descriptors.
  const open = process.getuid() === 0 ? readdirSync(`/proc/${scene.rig.pid}/fd`).length : 'unknown';
  return `files open: ${open}; the human's slowest command: ${await humanStopsThem(scene)} ms`;
}

export async function soakCrowding(t) {
  const figures = {};
  for (const name of CROWDING_CASES) {
    await outsideTests(async (each) => {
      figures[name] = await tryCrowding(each, name, SIZES.usual);
    });
  }
  figures['every kind at once, with ulimit -n 520'] = await tryCrowding(
    t,
    'every kind at once',
    SIZES.fewFiles,
  );
  return figures;
}
