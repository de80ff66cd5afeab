/** Random histories of requests, answers, locks and restarts, against a model of what the human has approved. */
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import * as fc from 'fast-check';
import { brokerWithSecrets, fakeHuman, fieldsOf, PROOF } from '../../../support/broker.ts';
import { covers, Model } from './model.ts';
import { agentIn, makeProjects } from './projects.ts';

const IDS = ['m/a', 'm/b'];
const FIELDS = ['x', 'y'];

const id = fc.constantFrom(...IDS);
const agent = fc.constantFrom(0, 0, 0, 1, 1, 2, 3);
const level = fc.constantFrom('read', 'read', 'read', 'run', 'run', 'use');
const rarely = fc.constantFrom(false, false, false, true);
const step = (weight, kind, fields = {}) => ({
  weight,
  arbitrary: fc.record({ kind: fc.constant(kind), ...fields }, { noNullPrototype: true }),
});
const asks = fc.uniqueArray(fc.tuple(id, fc.option(fc.constantFrom(...FIELDS), { freq: 2 })), {
  minLength: 1,
  selector: ([each]) => each,
});
const answer = {
  numbers: fc.constantFrom([1], [1], [1], [2], [1, 2]),
  lower: fc.oneof(fc.constant(undefined), fc.constant(undefined), level),
  firstFieldOnly: rarely,
  terms: fc.oneof(
    fc.tuple(fc.constantFrom('agent', 'project', 'session'), fc.constantFrom('session', 'once', 'minute')),
    fc.constant(['project', 'remembered']),
  ),
  inWindow: fc.boolean(),
  denyRest: rarely,
  refused: fc.nat(7).map((n) => n === 0),
};
const steps = fc.array(
  fc.oneof(
    step(3, 'put', { id, fields: fc.subarray(FIELDS, { minLength: 1 }) }),
    step(1, 'dropField', { id, field: fc.constantFrom(...FIELDS) }),
    step(1, 'remove', { id }),
    step(3, 'mark', { id: fc.constant(IDS[0]), eachUse: fc.constantFrom(true, true, false) }),
    step(6, 'request', { agent, level, asks }),
    step(14, 'requestAndApprove', { agent, level, asks, ...answer }),
    step(6, 'approve', { back: fc.nat(2), ...answer }),
    step(5, 'deny', { back: fc.nat(2), number: fc.constantFrom(1, 1, 2), byAsker: rarely }),
    step(30, 'get', { agent, id, fields: fc.subarray(FIELDS), resume: fc.boolean() }),
    step(12, 'run', { agent, id, field: fc.constantFrom(...FIELDS), resume: fc.boolean() }),
    step(2, 'pass', { seconds: fc.constantFrom(30, 59, 60, 900) }),
    step(1, 'passAMonth'),
    step(1, 'revoke', { id }),
    step(1, 'clear'),
    step(1, 'close'),
    step(2, 'lock'),
    step(3, 'restart'),
    step(3, 'unlock', { resume: fc.boolean() }),
  ),
  { minLength: 50, maxLength: 70 },
);

const succeeds = (promise) =>
  promise.then(
    () => true,
    (error) => {
      assert.ok(!['internal', 'slow_down'].includes(error.code), error.message);
      return false;
    },
  );

/** Each step acts on the real broker and on the model, and asserts that the two agree. */
function machine(world, human, agents, tally) {
  const model = new Model();
  const itemsOf = (request, numbers) =>
    numbers.map((number) => request?.items.find((item) => item.number === number));
  const change = (id, more) => world.call('secret.put', { id, ...more, ...PROOF });

  async function use(who, id, fields, level, resume, attempt) {
    const secret = model.secrets.get(id);
    const plan = (withPaused) => {
      const find = (name) => model.usable(who, secret, name, level, withPaused);
      const names = fields.length > 0 ? fields : FIELDS.filter(find);
      return names.length > 0 && names.every(find) ? { names, used: names.map(find) } : undefined;
    };
    // Only a caller whom an approval would serve may raise the unlock prompt, which offers to resume.
    const prompts = !world.broker.file.unlocked && plan(true) !== undefined;
    if (prompts && resume) {
      model.resume();
    }
    const { names, used } = plan(false) ?? {};
    human.resume = resume;
    human.shown();
    const got = attempt({ caller: who.caller });
    const expected = names && Object.fromEntries(names.map((name) => [name, secret.values[name]]));
    assert.deepEqual((await succeeds(got)) ? await got : undefined, expected);
    assert.deepEqual(human.shown(), prompts ? ['passphrase'] : []);
    model.end((grant) => grant.once && used?.includes(grant));
    for (const grant of used ?? []) {
      const holder = grant.agent ? 'agent' : grant.project ? 'project' : 'session';
      tally.note(secret.eachUse ? 'each-use' : grant.remembered ? 'remembered' : holder);
      tally.note(grant.hasRestarted && 'after a restart');
    }
    tally.note(
      !used && model.denials.some((each) => each.agent === who && each.secret === secret) && 'denied',
    );
  }

  const machineSteps = {
    async put({ id, fields }) {
      const values = Object.fromEntries(fields.map((name) => [name, `value ${tally.values++}`]));
      await change(id, { type: 'note', fields: fieldsOf(values) });
      model.secrets.set(id, model.secrets.get(id) ?? { values: {}, eachUse: false });
      Object.assign(model.secrets.get(id).values, values);
    },
    async dropField({ id, field }) {
      const secret = model.secrets.get(id);
      const possible = Object.keys(secret?.values ?? {}).length === 2;
      assert.equal(await succeeds(change(id, { removeFields: [field] })), possible);
      if (possible) {
        delete secret.values[field];
        model.forgetField(secret, field);
      }
    },
    async remove({ id }) {
      model.forget(model.secrets.get(id));
      assert.equal(await succeeds(world.call('secret.delete', { id, ...PROOF })), model.secrets.delete(id));
    },
    async mark({ id, eachUse }) {
      const secret = model.secrets.get(id);
      assert.equal(
        await succeeds(change(id, { approve: eachUse ? 'each-use' : 'normal' })),
        secret !== undefined,
      );
      if (secret && secret.eachUse !== eachUse) {
        secret.eachUse = eachUse;
        model.forget(secret);
      }
    },
    async request({ agent, level, asks }) {
      const references = asks.map((ask) => ask.filter(Boolean).join(':'));
      // A reason of its own keeps it from being merged with an earlier request.
      const claims = { level, reason: `reason ${tally.values++}` };
      const filing = world.request(references, claims, { caller: agents[agent].caller });
      const possible = asks.every(
        ([id, field]) => model.secrets.has(id) && (!field || field in model.secrets.get(id).values),
      );
      assert.equal(await succeeds(filing), possible);
      if (!possible) {
        return;
      }
      const filed = await filing;
      assert.ok(filed.id > tally.lastRequest, 'an id was used again');
      tally.lastRequest = filed.id;
      const items = asks.map(([id, field], index) => {
        const secret = model.secrets.get(id);
        const fields = field ? [field] : Object.keys(secret.values);
        return { number: index + 1, id, secret, level, fields, status: 'pending' };
      });
      const earlier = model.requests;
      model.requests = [{ id: filed.id, agent: agents[agent], items }];
      model.answerCovered();
      model.requests.push(...earlier);
      assert.deepEqual(
        filed.items.map(({ status }) => status),
        items.map(({ status }) => (status === 'covered' ? 'approved' : status)),
      );
      tally.note(filed.status === 'approved' && 'answered with no prompt');
    },
    async approve({
      back,
      numbers,
      lower,
      firstFieldOnly,
      terms: [holder, term],
      inWindow,
      denyRest,
      refused,
    }) {
      const request = model.requests[back] ?? model.requests[0];
      const items = itemsOf(request, numbers);
      const fieldsFor = (item) => (firstFieldOnly ? item.fields.slice(0, 1) : item.fields);
      const isPossible = (item) =>
        item?.status === 'pending' &&
        fieldsFor(item).every((name) => name in item.secret.values) &&
        covers(item.level, lower ?? item.level);
      const possible = !refused && items.every(isPossible);
      const approval = {
        ...{ request: request?.id ?? 1e6, selection: numbers.join(), level: lower, denyRest },
        narrow: items.filter(Boolean).map((item) => ({ number: item.number, fields: fieldsFor(item) })),
        ...{ thisAgent: holder === 'agent', thisProject: holder === 'project' },
        ...{
          once: term === 'once',
          remember: term === 'remembered',
          seconds: term === 'minute' ? 60 : undefined,
        },
        ...(!refused && PROOF),
      };
      human.dialog = !refused;
      human.os = 'refused';
      const transport = inWindow || refused ? 'window' : 'socket';
      assert.equal(await succeeds(world.call('requests.approve', approval, { transport })), possible);
      human.dialog = true;
      if (possible) {
        for (const item of items) {
          model.approve(request, item, {
            fields: fieldsFor(item),
            level: lower ?? item.level,
            holder,
            term,
            inWindow,
          });
        }
        for (const item of request.items.filter(({ status }) => denyRest && status === 'pending')) {
          model.deny(request, item);
        }
        model.answerCovered();
      }
    },
    async requestAndApprove(choices) {
      await machineSteps.request(choices);
      await machineSteps.approve({ ...choices, back: 0 });
    },
    async deny({ back, number, byAsker }) {
      const request = model.requests[back];
      const [item] = itemsOf(request, [number]);
      const possible = item?.status === 'pending' || (item?.status === 'covered' && !byAsker);
      const origin = byAsker && request ? { caller: request.agent.caller } : {};
      const denial = world.call(
        'requests.deny',
        { request: request?.id ?? 1e6, selection: String(number) },
        origin,
      );
      assert.equal(await succeeds(denial), possible);
      if (possible && byAsker) {
        item.status = 'denied';
      } else if (possible) {
        model.deny(request, item);
      }
    },
    get: ({ agent, id, fields, resume }) =>
      use(agents[agent], id, fields, 'read', resume, (origin) =>
        world.call('secrets.get', { id, fields }, origin),
      ),
    run: ({ agent, id, field, resume }) =>
      use(agents[agent], id, [field], 'run', resume, async (origin) => {
        const variables = [{ name: field, reference: `${id}:${field}` }];
        const [given] = (await world.call('secrets.inject', { variables }, origin)).variables;
        return given && { [field]: given.value };
      }),
    pass({ seconds }) {
      model.pass(seconds);
      world.pass(seconds);
      world.broker.autoLock.check();
    },
    passAMonth: () => machineSteps.pass({ seconds: 30 * 24 * 3600 }),
    async revoke({ id }) {
      await succeeds(world.call('grants.revoke', { id }));
      model.end((grant) => grant.id === id);
    },
    async clear() {
      await world.call('session.clear');
      model.pause();
    },
    async close() {
      await world.call('session.close');
      assert.equal(world.broker.file.unlocked, false);
      model.pause();
      model.requests = [];
    },
    lock: () => world.call('vault.lock'),
    restart() {
      world.restart();
      world.broker.file.open().database.pragma('synchronous = OFF');
      model.pause();
      model.requests = [];
      for (const grant of model.grants) {
        grant.hasRestarted = true;
      }
    },
    async unlock({ resume }) {
      await world.call('vault.unlock', { ...PROOF, resume: resume ? undefined : [] });
      if (resume) {
        model.resume();
      }
    },
  };
  return machineSteps;
}

test('exactly what was approved is readable, whatever the history', async (t) => {
  const human = fakeHuman();
  const world = await brokerWithSecrets(t, human);
  const { shop, blog, worktree } = makeProjects(world);
  const agents = [
    { project: 'shop', caller: agentIn(shop, 1) },
    { project: 'shop', caller: agentIn(worktree, 2) },
    { project: 'blog', caller: { ...agentIn(blog, 1), started: 'a later process with the same pid' } },
    { project: 'shop', caller: agentIn(join(shop, 'src'), 3) },
  ];
  world.broker.file.open().database.pragma('synchronous = OFF');
  const counts = new Map();
  const tally = { values: 0, lastRequest: 0, note: (kind) => counts.set(kind, (counts.get(kind) ?? 0) + 1) };
  const property = fc.asyncProperty(steps, async (history) => {
    await world.call('session.create', { replace: true });
    for (const each of IDS) {
      await succeeds(world.call('secret.delete', { id: each, ...PROOF }));
    }
    const run = machine(world, human, agents, tally);
    for (const each of [...IDS.map((id) => ({ kind: 'put', id, fields: FIELDS })), ...history]) {
      await run[each.kind](each);
    }
  });
  await fc.assert(property, { seed: 20261220, numRuns: 150 });
  const kinds = ['agent', 'project', 'session', 'remembered', 'after a restart', 'each-use', 'denied'];
  for (const kind of [...kinds, 'answered with no prompt']) {
    assert.ok(
      counts.get(kind) >= 10,
      `"${kind}" came up ${counts.get(kind)} times, so the histories prove little`,
    );
  }
  assert.equal((await world.call('audit.verify', PROOF)).ok, true);
});
