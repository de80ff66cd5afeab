/** A real broker on a real vault, called in this process, with a clock that the test moves. */
import assert from 'node:assert/strict';
import { copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import Sqlite from 'better-sqlite3';
import { createBroker } from '../../core/broker/broker.ts';
import { jsonLines } from '../../core/protocol/wire/lines.ts';
import { createQuickVault } from './quick-slot.ts';
import { PASSPHRASE, scratch } from './scratch.ts';
import { VALUES } from './user.ts';

export const PROOF = { passphrase: PASSPHRASE };

export function agentCaller(pid, name = 'codex') {
  return { verified: true, name, pid, started: '1', program: '/usr/bin/node', cwd: '/code/shop', chain: [] };
}

export function fieldsOf(values) {
  return Object.entries(values).map(([name, value]) => ({ name, value }));
}

export function manySecrets(count) {
  return Array.from({ length: count }, (_, index) => ({
    id: `many/${index}`,
    type: 'api_key',
    fields: fieldsOf({ value: `value ${index}` }),
  }));
}

export function rejectsWith(code, promise, message) {
  return assert.rejects(promise, (error) => {
    assert.equal(error.code, code, error.message);
    assert.match(`${error.message} ${error.hint}`, message ?? /./);
    return true;
  });
}

/** Stands in for the human at the app, and for Touch ID. `log` lists the prompts in the order shown. */
export function fakeHuman(answers = {}) {
  const human = {
    ...{
      dialog: true,
      os: 'verified',
      passphrase: PASSPHRASE,
      resume: true,
      showsReason: true,
      log: [],
      ...answers,
    },
    prompter: {
      async confirm(action, signal) {
        human.log.push(['dialog', action]);
        return typeof human.dialog === 'function' ? human.dialog(signal) : human.dialog;
      },
      async askToResume(action) {
        human.log.push(['resume', action]);
        return human.resume ? 'resume' : 'leave-paused';
      },
      async askPassphrase(action, check, signal) {
        human.log.push(['passphrase', action]);
        const given =
          typeof human.passphrase === 'function' ? await human.passphrase(signal) : human.passphrase;
        return given !== undefined && check(given, human.resume).then(() => true);
      },
    },
    osPrompt: {
      name: 'Touch ID',
      get showsReason() {
        return human.showsReason;
      },
      async verify(reason) {
        human.log.push(['os', reason]);
        return human.os;
      },
    },
    shown: () => human.log.splice(0).map(([kind]) => kind),
  };
  return human;
}

export function testBroker(t, host = {}) {
  const { dir, defer } = scratch(t);
  const appDir = join(dir, 'app');
  mkdirSync(appDir);
  const now = { date: Date.now(), monotonic: 0, sinceBoot: 0 };
  const create = () =>
    createBroker(appDir, { kind: host.prompter ? 'app' : 'background', stop() {}, ...host }, () => ({
      ...now,
    }));
  const world = {
    ...{ dir, defer, appDir, now },
    path: join(appDir, 'vault.db'),
    broker: create(),

    call: (name, params = {}, origin = {}) =>
      world.broker.dispatch(
        { caller: agentCaller(100), transport: 'socket', signal: new AbortController().signal, ...origin },
        name,
        params,
      ),

    pass(seconds) {
      for (const clock of Object.keys(now)) {
        now[clock] += seconds * 1000;
      }
    },

    /** `between` runs while no broker has the file. */
    restart(between = () => {}) {
      world.broker.restarts.saveAtStop();
      world.broker.network.close();
      world.broker.file.close();
      between();
      world.broker = create();
      world.broker.restarts.recordWhatEnded(world.broker.file);
    },

    /** Edits the file as an agent with a shell could. */
    edit(sql, ...values) {
      const database = new Sqlite(world.path);
      try {
        database.pragma('foreign_keys = OFF');
        return values.length > 0 ? database.prepare(sql).run(...values) : database.exec(sql);
      } finally {
        database.close();
      }
    },

    query(sql) {
      const database = new Sqlite(world.path, { readonly: true });
      try {
        return database.prepare(sql).all();
      } finally {
        database.close();
      }
    },

    put: (id, values, more = {}) =>
      world.call('secret.put', { id, type: 'api_key', fields: fieldsOf(values), ...more }),
    request: (references, more = {}, origin = {}) =>
      world.call('secrets.request', { references, requester: 'codex', ...more }, origin),

    async grant(references, terms = {}) {
      const { id } = await world.request(references);
      return world.call('requests.approve', { request: id, selection: 'all', ...PROOF, ...terms });
    },

    /** The plain values of a secret, through a grant. */
    async values(id) {
      await world.grant([id]);
      return world.call('secrets.get', { id });
    },

    /** Everything in the file that only a proof may change. */
    contents: () =>
      ['slots', 'secrets', 'versions', 'fields', "records WHERE kind <> 'audit'"].map((table) =>
        world.query(`SELECT * FROM ${table}`),
      ),

    upload: (name, bytes, params) => world.call(name, params, { incoming: Readable.from([bytes]) }),
    import: (secrets, params) => world.call('secrets.import', params, { incoming: jsonLines(secrets) }),

    async download(name, params, origin) {
      let sent = [];
      const send = (bytes) => {
        sent = bytes;
      };
      const result = await world.call(name, params, { ...origin, send });
      return { result, bytes: await buffer(Readable.from(sent)) };
    },

    useCopyOf: (path) => world.restart(() => copyFileSync(path, world.path)),
  };
  defer(() => {
    world.broker.network.close();
    world.broker.file.close();
  });
  return world;
}

export async function brokerWithSecrets(t, host) {
  const world = testBroker(t, host);
  world.recoveryCode = await createQuickVault(world.broker.file);
  world.broker.session.open();
  world.broker.autoLock.noteUse();
  await world.put(
    'github',
    { password: VALUES.github },
    { type: 'login', username: 'alice', url: 'https://github.com' },
  );
  await world.put('slack', { token: VALUES.slack });
  await world.put('notion', { value: VALUES.notion });
  return world;
}
