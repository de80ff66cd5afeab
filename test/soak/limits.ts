/** Each limit at its edge and one past it, against a broker whose memory the kernel caps. */
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { manySecrets } from '../support/broker.ts';
import { LIMIT_CASES, post } from './limit-cases.ts';
import { IMPORT_CASES } from './limit-imports.ts';
import { assertClear, MIB, newRig, outcomeOf } from './rig.ts';

/** In MiB. An import is held whole, as text and sealed, until its one commit. */
export const CAPS = { usual: 768, import: 1536 };
const CROWD = 64;

export async function startCapped(rig, cap) {
  await rig.start();
  await rig.prove('vault.unlock');
  // At rest it has reserved far more than it uses, so the cap is on top of that.
  const bytes = Math.ceil(rig.memory('VmData') + cap) * MIB;
  execFileSync('prlimit', [`--pid=${rig.pid}`, `--data=${bytes}`]);
}

export async function cappedRig(t, cap) {
  // V8 does not know of the kernel's cap, and would put off collecting.
  const rig = await newRig(t, { nodeFlags: [`--max-old-space-size=${cap * 0.75}`] });
  await startCapped(rig, cap);
  return rig;
}

async function tryEdges(rig, cases) {
  const figures = {};
  for (const [name, { most, names, code = 'limit', attempt }] of Object.entries(cases)) {
    await rig.call('session.create', { replace: true });
    const under = await outcomeOf(attempt(rig, most));
    rig.assertAlive();
    assert.ok(!under.error, `${name} at ${most}: ${under.error?.message}`);
    const { error } = await outcomeOf(attempt(rig, most + 1));
    assertClear(error, [code], `${name} at ${most + 1}`);
    assert.match(error.message, names);
    figures[name] = `${most} passes, ${most + 1} is refused: ${error.code}`;
  }
  return figures;
}

/** A gigabyte of messages, each within the limit and short of its last byte. */
async function sendCrowd(rig) {
  const body = Buffer.alloc(16 * MIB, ' ').fill('{}', 0, 2);
  const calls = Array.from({ length: CROWD }, () =>
    post(rig, 'broker.status', { 'Content-Length': body.length }),
  );
  const outcomes = Promise.all(calls.map(({ answer }) => outcomeOf(answer)));
  await Promise.all(
    calls.map(({ sending, answer }) =>
      Promise.race([
        outcomeOf(answer),
        new Promise((resolve) => sending.write(body.subarray(0, -1), resolve)),
      ]),
    ),
  );
  await rig.grant(['many/0']);
  for (const { sending } of calls) {
    sending.end(' ');
  }
  const refusals = (await outcomes).flatMap(({ error }) => error ?? []);
  for (const error of refusals) {
    assertClear(error, ['slow_down'], 'a message among many');
  }
  assert.ok(refusals.length > 0 && refusals.length < CROWD);
  await LIMIT_CASES.message.attempt(rig, 16 * MIB);
  return `${CROWD - refusals.length} answered, ${refusals.length} refused: slow_down`;
}

/** An import's lines are not bound by the limit on a message. */
async function sendCountlessValues(rig) {
  const line = [Buffer.from('['), Buffer.alloc(30 * MIB, '{},'), Buffer.from('{}]\n')];
  const { error } = await outcomeOf(rig.stream('secrets.import', {}, line));
  assertClear(error, ['limit'], 'a line of ten million values');
  return `refused: ${error.code}`;
}

async function finish(rig, cap) {
  await rig.assertChain();
  const peak = Math.round(rig.memory('VmHWM'));
  await rig.end('SIGTERM');
  return { [`peak memory in MiB, with room for ${cap}`]: peak };
}

export async function soakLimits(t, { withLargest }) {
  const rig = await cappedRig(t, CAPS.usual);
  await rig.import(manySecrets(501));
  const figures = {
    ...(await tryEdges(rig, LIMIT_CASES)),
    [`${CROWD} messages of 16 MiB at once`]: await sendCrowd(rig),
    'an import of ten million values in a line': await sendCountlessValues(rig),
    ...(await finish(rig, CAPS.usual)),
  };
  if (!withLargest) {
    return figures;
  }
  const roomy = await cappedRig(t, CAPS.import);
  return { ...figures, ...(await tryEdges(roomy, IMPORT_CASES)), ...(await finish(roomy, CAPS.import)) };
}
