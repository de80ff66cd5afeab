import assert from 'node:assert/strict';
import { test } from 'node:test';
import { defaultOrigin, hostsCover } from '../../../core/protocol/rules/hosts.ts';

const [ONE, TWO] = [new URL('https://one.example.com'), new URL('https://two.example.com')];

test('a list of hosts that is edited is judged as it is now', () => {
  const hosts = ['one.example.com'];
  assert.equal(hostsCover(hosts, ONE), true);
  hosts[0] = 'two.example.com';
  assert.deepEqual([hostsCover(hosts, ONE), hostsCover(hosts, TWO)], [false, true]);
});

test('a frozen list gives the same verdicts each time, and a malformed host covers nothing', () => {
  const hosts = Object.freeze(['two.example.com/path', '*.example.org', 'one.example.com']);
  for (let round = 0; round < 2; round += 1) {
    assert.deepEqual([hostsCover(hosts, ONE), hostsCover(hosts, TWO)], [true, false]);
    assert.equal(defaultOrigin({ hosts }), ONE.origin);
  }
});
