/** A real broker on a real vault, called in this process, with a clock that the test moves. */
import assert from 'node:assert/strict';
import { copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { createBroker } from '../../core/broker/broker.ts';
import { dispatch } from '../../core/broker/dispatch.ts';
import { PASSPHRASE, scratch } from './scratch.ts';
import { VALUES } from './user.ts';

export const PROOF = { passphrase: PASSPHRASE };

export function agentCaller(pid, name = 'codex') {
  return { verified: true, name, pid, started: '1', program: '/usr/bin/node', cwd: '/code/shop', chain: [] };
}

export function fieldsOf(values) {
  return Object.entries(values).map(([name, value]) => ({ name, value }));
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
    ...{ dialog: true, os: 'verified', passphrase: PASSPHRASE, showsReason: true, log: [], ...answers },
    prompter: {
      async confirm(action, signal) {
        human.log.push(['dialog', action]);
        return typeof human.dialog === 'function' ? human.dialog(signal) : human.dialog;
      },
      async askPassphrase(action, check, signal) {
        human.log.push(['passphrase', action]);
        const given =
          typeof human.passphrase === 'function' ? await human.passphrase(signal) : human.passphrase;
        return given !== undefined && check(given).then(() => true);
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
      dispatch(
        world.broker,
        { caller: agentCaller(100), door: 'socket', signal: new AbortController().signal, ...origin },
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
      world.broker.file.close();
      between();
      world.broker = create();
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

    useCopyOf: (path) => world.restart(() => copyFileSync(path, world.path)),
  };
  defer(() => world.broker.file.close());
  return world;
}

export async function brokerWithSecrets(t, host) {
  const world = testBroker(t, host);
  world.recoveryCode = (await world.call('vault.init', { newPassphrase: PASSPHRASE })).recoveryCode;
  await world.put(
    'github',
    { password: VALUES.github },
    { type: 'login', username: 'alice', url: 'https://github.com' },
  );
  await world.put('slack', { token: VALUES.slack });
  await world.put('notion', { value: VALUES.notion });
  return world;
}
