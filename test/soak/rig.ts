/** The built broker as a child process on a scratch vault, and the ways to call it. */
import assert from 'node:assert/strict';
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { VaultFile } from '../../core/kernel/vault/vault-file.ts';
import { jsonLines } from '../../core/protocol/wire/lines.ts';
import { exchangeBytes } from '../../core/socket/bytes-client.ts';
import { connectToBroker, exchange, stoppedEarly } from '../../core/socket/client.ts';
import { fieldsOf, PROOF } from '../support/broker.ts';
import { start } from '../support/processes.ts';
import { createQuickVault } from '../support/quick-slot.ts';
import { newUser, ROOT } from '../support/user.ts';

export const MIB = 1024 * 1024;

export function secretOf(id, value) {
  return { id, type: 'api_key', fields: fieldsOf({ value }) };
}

/** Resolves to `{ result }` or `{ error }`. */
export function outcomeOf(promise) {
  return promise.then(
    (result) => ({ result }),
    (error) => ({ error }),
  );
}

/** A clear error is one of the expected kind, with a cause and a next step. */
export function assertClear(error, codes, what) {
  assert.ok(
    codes.includes(error?.code),
    `${what}: ${error ? `${error.code}: ${error.message}` : 'no error'}`,
  );
  assert.ok(error.message && error.hint, `${what}: no cause or no next step`);
}

/** `launcher` is a command that the broker runs under. `view` is where its files show from outside. */
export async function newRig(t, { user = newUser(t), launcher = [], nodeFlags = [], view = '' } = {}) {
  const appDir = view + user.appDir;
  mkdirSync(user.appDir, { recursive: true, mode: 0o700 });
  const file = new VaultFile(user.appDir);
  await createQuickVault(file);
  file.close();
  // The broker starts hundreds of times.
  const env = { ...user.env, NODE_COMPILE_CACHE: join(user.dir, 'bytecode') };
  let running = null;

  const connect = async () => (await connectToBroker(appDir)) ?? Promise.reject(stoppedEarly());
  const rig = {
    ...{ user, appDir, connect },
    path: join(appDir, 'vault.db'),

    launch() {
      const [program, ...args] = [...launcher, process.execPath, ...nodeFlags];
      running = start(program, [...args, '--', join(ROOT, 'dist', 'headless.cjs')], { env });
      rig.pid = running.child.pid;
    },

    async start() {
      rig.launch();
      while (!(await outcomeOf(rig.call('broker.status'))).result) {
        rig.assertAlive();
        await sleep(10);
      }
    },

    assertAlive() {
      const { child, output } = running;
      assert.equal(child.exitCode ?? child.signalCode, null, `The broker ended:\n${output.stderr}`);
    },

    /** The broker writes to stderr only about a fault that it did not expect. */
    async end(signal) {
      rig.assertAlive();
      running.child.kill(signal);
      assert.equal((await running.finished).stderr, '');
    },

    call: async (method, params = {}) => exchange(await connect(), method, params),
    prove: (method, params = {}) => rig.call(method, { ...params, ...PROOF }),

    async stream(method, params, outgoing) {
      const { result, bytes } = await exchangeBytes(await connect(), method, params, outgoing);
      return { result, body: await text(Readable.from(bytes)) };
    },

    import: (secrets, params = {}) => rig.stream('secrets.import', params, jsonLines(secrets)),

    async grant(references, terms = {}, claims = {}) {
      const { id } = await rig.call('secrets.request', { references, requester: 'soak', ...claims });
      await rig.prove('requests.approve', { request: id, selection: 'all', ...terms });
      return id;
    },

    /** The value of each live secret, by id. */
    async values() {
      const { body } = await rig.stream('secrets.export', { format: 'json', ...PROOF });
      return Object.fromEntries(JSON.parse(body).map(({ id, fields }) => [id, fields.value]));
    },

    async assertChain() {
      const { ok, brokenAt, problem } = await rig.prove('audit.verify');
      assert.ok(ok, `The audit chain is broken at row ${brokenAt}: ${problem}`);
    },

    /** In MiB: `VmRSS` is now, and `VmHWM` the peak. */
    memory(kind) {
      const status = readFileSync(`/proc/${rig.pid}/status`, 'utf8');
      return Number(new RegExp(`${kind}:\\s*(\\d+)`).exec(status)[1]) / 1024;
    },
  };
  user.defer(async () => {
    running?.child.kill('SIGKILL');
    process.stderr.write((await running?.finished)?.stderr ?? '');
  });
  return rig;
}
