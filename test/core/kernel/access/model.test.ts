/** Random histories of requests and grants, against a model of what the human has approved. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as fc from 'fast-check';
import { keysOf } from '../../../../core/kernel/vault/vault.ts';
import { agentCaller, brokerWithSecrets, fakeHuman, fieldsOf } from '../../../support/broker.ts';

const IDS = ['m/a', 'm/b'];
const FIELDS = ['x', 'y'];
const LEVELS = ['use', 'run', 'read'];
const AGENTS = [
  agentCaller(1),
  agentCaller(2),
  { ...agentCaller(1), started: 'a later process with the same pid' },
];

const id = fc.constantFrom(...IDS);
const agent = fc.nat(AGENTS.length - 1);
const someFields = fc.subarray(FIELDS, { minLength: 1 });
const level = fc.constantFrom('read', 'read', 'read', 'read', 'run', 'use');
const rarely = fc.constantFrom(false, false, true);
const step = (weight, kind, fields = {}) => ({
  weight,
  arbitrary: fc.record({ kind: fc.constant(kind), ...fields }, { noNullPrototype: true }),
});
const steps = fc.array(
  fc.oneof(
    step(4, 'put', { id, fields: someFields }),
    step(1, 'dropField', { id, field: fc.constantFrom(...FIELDS) }),
    step(1, 'remove', { id }),
    step(8, 'request', {
      agent,
      level,
      asks: fc.uniqueArray(fc.tuple(id, fc.option(fc.constantFrom(...FIELDS), { freq: 2 })), {
        minLength: 1,
        selector: ([each]) => each,
      }),
    }),
    step(10, 'approve', {
      back: fc.nat(2),
      numbers: fc.subarray([1, 2], { minLength: 1 }),
      lower: fc.option(level, { freq: 2 }),
      firstFieldOnly: rarely,
      once: rarely,
      timed: rarely,
      thisAgent: rarely,
      refused: fc.nat(5).map((n) => n === 0),
    }),
    step(2, 'deny', { back: fc.nat(2), number: fc.constantFrom(1, 2) }),
    step(12, 'get', { agent, id, fields: fc.subarray(FIELDS) }),
    step(2, 'pass', { seconds: fc.constantFrom(30, 59, 60) }),
    step(1, 'revoke', { id }),
    step(1, 'clear'),
    step(1, 'close'),
  ),
  { minLength: 30, maxLength: 60 },
);

const succeeds = (promise) =>
  promise.then(
    () => true,
    (error) => {
      assert.notEqual(error.code, 'internal');
      return false;
    },
  );

function machine(world, human, tally) {
  const secrets = new Map();
  let requests = [];
  let grants = [];
  let time = 0;
  const keep = (test) => {
    grants = grants.filter(test);
  };
  const itemsOf = (request, numbers) =>
    numbers.map((number) => request?.items.find((item) => item.number === number && item.pending));
  const usable = (who, secret, field) =>
    grants
      .filter((grant) => grant.secret === secret && grant.fields.includes(field) && grant.level === 'read')
      .filter((grant) => time < grant.until && (grant.agent ?? who) === who)
      .sort((left, right) => left.once - right.once)[0];

  return {
    async put({ id, fields }) {
      const values = Object.fromEntries(fields.map((name) => [name, `value ${tally.values++}`]));
      await world.call('secret.put', { id, type: 'note', fields: fieldsOf(values) });
      secrets.set(id, Object.assign(secrets.get(id) ?? {}, values));
    },
    async dropField({ id, field }) {
      const secret = secrets.get(id);
      const possible = Object.keys(secret ?? {}).length === 2;
      assert.equal(await succeeds(world.call('secret.put', { id, removeFields: [field] })), possible);
      if (possible) {
        delete secret[field];
        for (const grant of grants.filter((each) => each.secret === secret)) {
          grant.fields = grant.fields.filter((name) => name !== field);
        }
      }
    },
    async remove({ id }) {
      assert.equal(await succeeds(world.call('secret.delete', { id })), secrets.delete(id));
    },
    async request({ agent, level, asks }) {
      const filing = world.request(
        asks.map((ask) => ask.filter(Boolean).join(':')),
        { level },
        { caller: AGENTS[agent] },
      );
      const possible = asks.every(([id, field]) => secrets.has(id) && (!field || field in secrets.get(id)));
      assert.equal(await succeeds(filing), possible);
      const filed = possible && (await filing);
      if (filed && !requests.some((request) => request.id === filed.id)) {
        assert.ok(filed.id > tally.lastRequest, 'an id was used again');
        tally.lastRequest = filed.id;
        const items = asks.map(([id, field], index) => {
          const secret = secrets.get(id);
          return {
            number: index + 1,
            id,
            secret,
            level,
            pending: true,
            fields: field ? [field] : Object.keys(secret),
          };
        });
        requests.unshift({ id: filed.id, agent, items });
      }
    },
    async approve({ back, numbers, lower, firstFieldOnly, once, timed, thisAgent, refused }) {
      const request = requests[back] ?? requests[0];
      const items = itemsOf(request, numbers);
      const fieldsFor = (item) => (firstFieldOnly ? item.fields.slice(0, 1) : item.fields);
      const possible =
        !refused &&
        items.every(
          (item) =>
            item &&
            secrets.get(item.id) === item.secret &&
            fieldsFor(item).every((name) => name in item.secret) &&
            LEVELS.indexOf(lower) <= LEVELS.indexOf(item.level),
        );
      human.os = refused ? 'refused' : 'verified';
      const narrow = items.filter(Boolean).map((item) => ({ number: item.number, fields: fieldsFor(item) }));
      const approval = {
        request: request?.id ?? 1e6,
        selection: numbers.join(),
        level: lower ?? undefined,
        narrow,
        once,
        thisAgent,
        seconds: timed ? 60 : undefined,
      };
      assert.equal(
        await succeeds(world.call('requests.approve', approval, { transport: 'window' })),
        possible,
      );
      human.os = 'verified';
      for (const item of possible ? items : []) {
        item.pending = false;
        const until = timed ? time + 60 : Infinity;
        grants.push({
          ...item,
          fields: fieldsFor(item),
          level: lower ?? item.level,
          once,
          until,
          agent: thisAgent ? request.agent : undefined,
        });
      }
    },
    async deny({ back, number }) {
      const [item] = itemsOf(requests[back], [number]);
      const possible = item !== undefined && secrets.get(item.id) === item.secret;
      assert.equal(
        await succeeds(
          world.call('requests.deny', { request: requests[back]?.id ?? 1e6, selection: String(number) }),
        ),
        possible,
      );
      if (possible) {
        item.pending = false;
      }
    },
    async get({ agent, id, fields }) {
      const secret = secrets.get(id);
      const names = fields.length > 0 ? fields : FIELDS.filter((name) => usable(agent, secret, name));
      const used = names.map((name) => usable(agent, secret, name));
      const expected =
        used.length > 0 && used.every(Boolean)
          ? Object.fromEntries(names.map((name) => [name, secret[name]]))
          : undefined;
      const getting = world.call('secrets.get', { id, fields }, { caller: AGENTS[agent] });
      assert.deepEqual((await succeeds(getting)) ? await getting : undefined, expected);
      if (expected) {
        tally.reads += 1;
        keep((grant) => !(grant.once && used.includes(grant)));
      }
    },
    pass({ seconds }) {
      time += seconds;
      world.pass(seconds);
    },
    async revoke({ id }) {
      await succeeds(world.call('grants.revoke', { id }));
      keep((grant) => grant.id !== id);
    },
    async clear() {
      await world.call('session.clear');
      grants = [];
    },
    async close() {
      const key = Buffer.from(keysOf(world.broker.file.open()).vault);
      await world.call('session.close');
      assert.equal(world.broker.file.unlocked, false);
      // Skips Argon2, which would be most of this test's time.
      world.broker.file.open().acceptKey(key);
      grants = [];
      requests = requests.map((request) => ({ ...request, items: [] }));
    },
  };
}

test('exactly what was approved is readable, whatever the history', async (t) => {
  const human = fakeHuman();
  const world = await brokerWithSecrets(t, human);
  world.broker.file.open().database.pragma('synchronous = OFF');
  const tally = { values: 0, reads: 0, lastRequest: 0 };
  const property = fc.asyncProperty(steps, async (history) => {
    await world.call('session.create', { replace: true });
    await Promise.all(IDS.map((id) => succeeds(world.call('secret.delete', { id }))));
    const model = machine(world, human, tally);
    for (const each of [...IDS.map((id) => ({ kind: 'put', id, fields: FIELDS })), ...history]) {
      await model[each.kind](each);
    }
  });
  await fc.assert(property, { seed: 20261220, numRuns: 250 });
  assert.ok(tally.reads > 200, `only ${tally.reads} reads were allowed, so the histories prove little`);
  assert.equal((await world.call('audit.verify')).ok, true);
});
