import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as fc from 'fast-check';
import { actionName } from '../../../core/display/action-names.ts';
import { describeActivity } from '../../../core/display/activity.ts';
import { visible } from '../../../core/protocol/text.ts';

const CODEX = { name: 'codex', pid: 41, program: '/bin/codex', cwd: '/home/a/shop' };
const WINDOW = { name: 'window', pid: 7, program: null, cwd: null };
const STYLE = { date: (iso) => iso.slice(0, 10), folder: (path) => path.replace('/home/a', '~') };

const worded = (action, detail) => describeActivity({ seq: 1, action, secret: 'db', detail }, STYLE);

test('a row is named for what happened', () => {
  for (const [action, detail, name] of [
    ['secret.read', { level: 'read' }, 'Read'],
    ['secret.read', { level: 'run' }, 'Given to a command'],
    ['secret.read', {}, 'Read or run'],
    ['secret.refused', { level: 'run' }, 'Command refused'],
    ['presence.refused', { outcome: 'cancelled' }, 'Prompt cancelled'],
    ['presence.refused', { outcome: 'timeout' }, 'Prompt timed out'],
    ['presence.refused', { outcome: 'abandoned' }, 'Prompt withdrawn'],
    ['presence.refused', { summary: 'unlock the vault' }, 'Prompt not answered'],
    ['presence.wrong', { slot: 'passphrase' }, 'Wrong passphrase'],
    ['presence.wrong', { slot: 'recovery' }, 'Wrong recovery code'],
    ['presence.wrong', { slot: 'constructor' }, 'Wrong passphrase or code'],
    ['session.ended', { cause: 'crash' }, 'Ended by a crash'],
    ['request.deny', { withdrawn: true }, 'Withdrawn'],
    ['request.deny', {}, 'Denied'],
    ['from.the\u202efuture', {}, 'from.the\\u{202e}future'],
  ]) {
    assert.equal(worded(action, detail).name, name);
  }
});

test('a use has its command, its folder and the process that made it', () => {
  const detail = { level: 'run', fields: ['url'], command: 'npm run migrate', caller: CODEX };
  assert.deepEqual(worded('secret.read', detail), {
    name: 'Given to a command',
    isAlarming: false,
    about: 'url',
    target: 'npm run migrate',
    outcome: '',
    hasFailed: false,
    folder: '~/shop',
    doneBy: 'codex (pid 41)',
  });
});

test('a decision has its level, holder, term and note', () => {
  const decided = { level: 'run', asker: CODEX, caller: WINDOW };
  const project = '/home/a/shop';
  for (const [action, detail, terms] of [
    [
      'request.approve',
      { holder: 'agent' },
      'to codex (pid 41) alone, until it exits or agent-password quits',
    ],
    ['request.approve', { holder: 'token', once: true }, 'to that token alone, for one use'],
    [
      'request.approve',
      { holder: 'session', seconds: 30 * 86_400 },
      'to every agent, for 30 days, or until agent-password quits',
    ],
    [
      'request.approve',
      { holder: 'project', project, remembered: true, seconds: 7 * 86_400 },
      'to every agent in ~/shop, remembered for 7 days',
    ],
    ['request.deny', { note: 'use "staging"' }, 'with the note "use \\"staging\\""'],
    ['request.covered', { project }, 'by the approval for ~/shop'],
  ]) {
    const { outcome, doneBy } = worded(action, { ...decided, ...detail });
    assert.equal(outcome, `level run (masked in output), ${terms}`);
    assert.equal(doneBy, 'you, in the app');
  }
  assert.equal(worded('request.deny', { ...decided, caller: { ...CODEX, cwd: '/tmp' } }).folder, '~/shop');
});

test('the rows about restarts and remembered approvals say what ended or came back', () => {
  assert.partialDeepStrictEqual(
    worded('session.ended', { cause: 'stop', grants: 2, requests: 1, secrets: ['a', 'b'] }),
    { name: 'Ended by quitting', about: 'a, b', outcome: '2 grants and 1 waiting request', doneBy: '' },
  );
  assert.equal(worded('session.ended', { grants: 0, requests: 2 }).outcome, '2 waiting requests');
  assert.equal(worded('secret.refused', { cause: 'restart' }).outcome, 'a restart had ended its approval');
  assert.equal(worded('remembered.end', { why: 'not authentic' }).isAlarming, true);
  assert.equal(worded('remembered.resume', { count: 9 }).about, '9 remembered approvals');
  assert.equal(worded('remembered.end', { why: 'secret changed' }).outcome, 'the secret was changed');
});

test("the first release's decisions read well, and nothing is made up for them", () => {
  const approved = { request: 1, level: 'read', fields: ['token'], once: false, caller: WINDOW };
  assert.equal(
    worded('request.approve', { ...approved, thisAgent: false }).outcome,
    'level read (plain value), to every agent, until agent-password quits',
  );
  assert.equal(
    worded('request.approve', { ...approved, thisAgent: true, once: true, seconds: 900 }).outcome,
    'level read (plain value), to that agent alone, for one use within 15 minutes',
  );
  assert.equal(worded('request.approve', approved).outcome, 'level read (plain value)');
  assert.partialDeepStrictEqual(worded('request.deny', { request: 1, caller: CODEX }), {
    outcome: '',
    folder: '',
  });
});

test("what needs the human's proof is not put down to the program that asked", () => {
  for (const action of ['vault.unlock', 'remembered.resume', 'request.approve']) {
    assert.equal(worded(action, { caller: CODEX }).doneBy, 'you, asked by codex (pid 41)');
  }
  const caller = { ...CODEX, name: 'pytest', startedBy: 'codex' };
  assert.equal(worded('secret.read', { caller }).doneBy, 'pytest (pid 41), started by codex');
});

test('a program that is named like the window is not taken for the human', () => {
  assert.equal(worded('secret.read', { caller: { ...CODEX, name: 'window' } }).doneBy, 'window (pid 41)');
});

test('any detail gives text that is safe to show', async () => {
  const actions = `audit.prune backup.restore http.call http.refused model.call model.remove presence.refused
    proxy.open remembered.end remembered.resume request.approve request.covered request.deny request.file
    secret.read secret.rename session.ended token.create vault.lock vault.restoreCopy`.split(/\s+/);
  const members =
    `address asker before caller cause command cost count cwd error fields grants holder host level
    ms name note once pid project reason remembered requests scope seconds secrets status summary takenAt thisAgent
    token why`.split(/\s+/);
  const odd = fc.oneof(
    fc.constantFrom('agent', 'project', 'run', true, 1e308, -1, '\u202e\x1b[2J\n', { toString: 1 }, [{}]),
    fc.string({ unit: 'binary' }),
    fc.double({ noNaN: true, noDefaultInfinity: true }),
  );
  const holding = (value) => fc.record(Object.fromEntries(members.map((member) => [member, value])));
  const details = holding(fc.oneof({ arbitrary: odd, weight: 5 }, { arbitrary: holding(odd), weight: 1 }));
  const property = fc.property(details, (detail) => {
    for (const action of actions) {
      assert.notEqual(actionName(action), action);
      const { isAlarming: _alarming, hasFailed: _failed, ...texts } = worded(action, detail);
      for (const text of Object.values(texts)) {
        assert.equal(text, visible(text));
        assert.doesNotMatch(text, /undefined|\[object|NaN/);
      }
    }
  });
  await fc.assert(property, { seed: 14, numRuns: 100 });
});
