import assert from 'node:assert/strict';
import { test } from 'node:test';
import { describeQuit, describeRestart } from '../../../core/display/endings.ts';
import { describeEnd } from '../../../core/display/grants.ts';
import { describeAnswerToHeld, describeHeldGrants } from '../../../core/display/held.ts';

const grant = (id, requester = 'codex', remembered = false) => ({ id, requester, remembered, agent: null });

test('a grant that is not remembered is never promised to outlast the app', () => {
  const within = (minutes) => new Date(minutes * 60_000).toISOString();
  for (const [terms, first, otherwise] of [
    [{ holder: 'session' }, 'When agent-password quits', ''],
    [{ holder: 'agent' }, 'When it exits or agent-password quits', ''],
    [{ holder: 'token', once: true }, 'After one use', 'or when the token ends or agent-password quits'],
    [{ expiresAt: within(14.5) }, 'At most 15 minutes more', 'or until agent-password quits'],
    [{ holder: 'project', expiresAt: within(30 * 1440) }, 'When agent-password quits', 'or in 30 days'],
    [
      { once: true, expiresAt: within(15) },
      'After one use',
      'or in 15 minutes, or when agent-password quits',
    ],
  ]) {
    assert.deepEqual(describeEnd({ once: false, expiresAt: null, ...terms }, 0), { first, otherwise });
  }
});

test('the warning before quitting names what will end, and leaves out what is remembered or decided', () => {
  assert.equal(describeQuit([], [grant('a', 'codex', true)]), undefined);
  const items = [
    { id: 'denied', status: 'denied' },
    { id: 'slack', status: 'pending' },
  ];
  const grants = [...['a', 'b', 'c', 'd', 'e'].map((id) => grant(id)), grant('kept', 'claude', true)];
  assert.deepEqual(describeQuit([{ id: 7, requester: 'x"\n', items }], grants), {
    summary: 'Quit, and end 1 waiting request and 5 grants?',
    lines: [
      'Request 7 from "x\\"\\n": slack',
      'Approved for every agent: a, b, c and 2 more',
      '',
      'Agents will have to ask again. Remembered approvals are kept.',
    ],
  });
});

test('an answer is said to replace only what is held at its level or above', () => {
  const held = [
    { level: 'run', holder: 'agent' },
    { level: 'run', holder: 'project', remembered: true },
  ];
  assert.equal(
    describeHeldGrants(held),
    'It already has this (masked in output) through an approval for itself and a remembered approval for its project.',
  );
  assert.match(describeAnswerToHeld({ held }, 'run'), /^Allowing replaces that/);
  assert.match(describeAnswerToHeld({ held }, 'read'), /^Allowing adds to that/);
  assert.match(describeAnswerToHeld({ held: [...held, { level: 'use' }] }, 'run'), /replaces only/);
});

test('the warning fits a dialog however many agents there are', () => {
  const grants = Array.from({ length: 40 }, (_, pid) => ({
    ...grant('a'),
    holder: 'agent',
    agent: { verified: true, name: 'claude', pid },
  }));
  const { lines } = describeQuit([], grants);
  assert.equal(lines.length, 9);
  assert.equal(lines[1], 'Approved for claude (pid 1): a');
  assert.equal(lines[6], 'And 34 more, listed under Requests and Access.');
});

test('the notice of a restart names every secret, and does not pass a full list off as the count', () => {
  const grants = Array.from({ length: 200 }, (_, id) => grant(`s${id}`));
  const { summary, lines } = describeRestart({ cause: 'crash', grants, requests: [] });
  assert.equal(summary, 'agent-password stopped unexpectedly, which ended at least 200 grants.');
  assert.deepEqual(lines, [`Approved at the request of "codex": ${grants.map(({ id }) => id).join(', ')}`]);
});
