import assert from 'node:assert/strict';
import { test } from 'node:test';
import { codeAt, parseSeed } from '../../../../core/kernel/secrets/totp.ts';
import { brokerWithSecrets, fakeHuman, PROOF, rejectsWith } from '../../../support/broker.ts';

/** The digits 1234567890 over and over, in base 32, at the length of each hash. */
const TEN = 'GEZDGNBVGY3TQOJQ';
const SEEDS = { SHA1: TEN.repeat(2), SHA256: `${TEN.repeat(3)}GEZA====`, SHA512: `${TEN.repeat(6)}GEZDGNA=` };

/** RFC 6238, appendix B. */
const VECTORS = [
  [59, '94287082', '46119246', '90693936'],
  [1111111109, '07081804', '68084774', '25091201'],
  [1111111111, '14050471', '67062674', '99943326'],
  [1234567890, '89005924', '91819424', '93441116'],
  [2000000000, '69279037', '90698825', '38618901'],
  [20000000000, '65353130', '77737706', '47863826'],
];

test("codes match RFC 6238's vectors", () => {
  for (const [seconds, ...codes] of VECTORS) {
    const found = Object.entries(SEEDS).map(([algorithm, secret]) =>
      codeAt(
        parseSeed(`otpauth://totp/Example:alice?secret=${secret}&digits=8&algorithm=${algorithm}`),
        seconds * 1000,
      ),
    );
    assert.deepEqual(found, codes);
  }
});

test('a seed is read as sites show it, and one that would give wrong codes is not', () => {
  for (const seed of [
    SEEDS.SHA1,
    'gezd gnbv gy3t qojq gezd-gnbv-gy3t-qojq\n',
    `OTPAUTH://TOTP/a?Secret=${SEEDS.SHA1}`,
  ]) {
    assert.equal(codeAt(parseSeed(seed), 59_000), '287082');
  }
  assert.equal(codeAt(parseSeed(`otpauth://totp/a?secret=${SEEDS.SHA1}&period=60`), 118_000), '287082');
  const uri = `otpauth://totp/a?secret=${TEN}`;
  for (const seed of [
    '',
    '123456',
    `steam://${TEN}`,
    `otpauth://hotp/a?secret=${TEN}`,
    ...['encoder=steam', 'period=0', 'digits=99', 'algorithm=md5'].map((option) => `${uri}&${option}`),
  ]) {
    assert.equal(parseSeed(seed), undefined, seed);
  }
});

test('id:otp grants the current code and leaves the seed inside', async (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: 59_000 });
  const human = fakeHuman();
  const world = await brokerWithSecrets(t, human);
  await world.put('github', { totp: SEEDS.SHA1 }, PROOF);
  const request = await world.grant(['github:otp']);
  assert.partialDeepStrictEqual(request.items[0], { fields: ['otp'], codes: ['otp'] });
  assert.deepEqual(human.log.at(-1)[1].items, ['1. github (read): otp (the current code only)']);
  assert.deepEqual(await world.call('secrets.get', { id: 'github' }), { otp: '287082' });
  t.mock.timers.setTime(1111111109_000);
  assert.deepEqual((await world.call('secrets.inject', { references: ['github:otp'] })).variables, [
    { name: 'GITHUB_OTP', value: '081804', isSecret: true },
  ]);
  await rejectsWith('not_approved', world.call('secrets.get', { id: 'github', fields: ['totp'] }));
  assert.ok((await world.request(['github'])).warnings.some(({ kind }) => kind === 'totp-seed'));

  // A stored field of that name is no code, so neither the grant nor a pending request carries over to it.
  const pending = await world.request(['github:otp'], { level: 'run' });
  await world.put('github', { otp: 'planted' }, PROOF);
  await rejectsWith('not_approved', world.call('secrets.get', { id: 'github', fields: ['otp'] }));
  await rejectsWith(
    'conflict',
    world.call('requests.approve', { request: pending.id, selection: 'all', ...PROOF }),
  );
});

test('whoever may have the seed may have the code, and a bad seed spends no grant', async (t) => {
  const world = await brokerWithSecrets(t);
  await world.put('bank', { totp: 'planted!' });
  await world.grant(['bank'], { once: true });
  await rejectsWith(
    'bad_input',
    world.call('secrets.get', { id: 'bank', fields: ['otp'] }),
    /bank:totp does not hold/,
  );
  await world.put('bank', { totp: SEEDS.SHA1 }, PROOF);
  assert.match((await world.call('secrets.get', { id: 'bank', fields: ['otp'] })).otp, /^\d{6}$/);
});
