/** PowerShell is faked, and answers with UserConsentVerifier's documented results. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { windowsHello } from '../../../../core/kernel/presence/windows-hello.ts';

const system = async () => 'C:\\Windows\\System32';
const answering = (stdout, code = 0) => windowsHello(async () => ({ code, stdout }), system);

test('only Verified proves presence; a missing or busy device falls back, and a no is a no', async () => {
  const outcomes = await Promise.all(
    [0, 1, 2, 3, 4, 5, 6].map((result) => answering(`result=${result}`).verify('x')),
  );
  assert.deepEqual(outcomes, [
    'verified',
    'unavailable',
    'unavailable',
    'unavailable',
    'unavailable',
    'refused',
    'refused',
  ]);
  assert.deepEqual(
    await Promise.all([0, 1, 2, 3, 4].map((result) => answering(`result=${result}`).probe())),
    [true, false, false, false, false],
  );
});

test('a script that fails, says nothing or says more never counts as verified', async () => {
  for (const prompt of [
    answering(''),
    answering('0'),
    answering('result=0', 1),
    answering('result=0result=6'),
    windowsHello(assert.fail, () => Promise.reject(new Error())),
  ]) {
    assert.equal(await prompt.verify('x'), 'unavailable');
  }
});

test("PowerShell is run by its absolute path, and the agent's words reach it only as data", async () => {
  const reason = `give "x'; calc; $(calc)" a secret`;
  const calls = [];
  const run = async (...call) => {
    calls.push(call);
    return { code: 0, stdout: '' };
  };
  await windowsHello(run, system).verify(reason);
  const [[file, args, { env }]] = calls;
  assert.equal(file, 'C:\\Windows\\System32\\WindowsPowerShell\\v1.0\\powershell.exe');
  assert.deepEqual(args.slice(0, -1), ['-NoProfile', '-NonInteractive', '-EncodedCommand']);
  const script = Buffer.from(args.at(-1), 'base64').toString('utf16le');
  assert.ok(script.includes('RequestVerificationAsync($env:PRESENCE_REASON)') && !script.includes('calc'));
  assert.deepEqual(env, {
    SystemRoot: 'C:\\Windows',
    windir: 'C:\\Windows',
    PATH: 'C:\\Windows\\System32',
    PRESENCE_REASON: reason,
  });
});
