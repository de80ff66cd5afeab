import assert from 'node:assert/strict';
import { test } from 'node:test';
import { withBlock, withoutBlock } from '../../../cli/credentials/blocks.ts';
import { loginsAt } from '../../../cli/credentials/docker/registries.ts';
import { loginsFor } from '../../../cli/credentials/git/matching.ts';
import { parseAttributes, targetOf } from '../../../cli/credentials/git/protocol.ts';
import { helpersFor } from '../../../cli/credentials/git/settings.ts';
import { loginsAmong } from '../../../cli/credentials/logins.ts';
import { identify } from '../../../core/kernel/callers/identify.ts';

const PLAIN = { type: 'login', fields: ['password'], username: null, url: null, tags: [], rules: null };
const ruled = (hosts, scheme = 'bearer', more = {}) => ({
  rules: { hosts, auth: { scheme, options: {} }, ...more },
});
const loginsOf = (secrets) =>
  loginsAmong(Object.entries(secrets).map(([id, facts]) => ({ ...PLAIN, id, ...facts })));
const idsIn = (logins) => logins.map(({ secret }) => secret.id).join(' ');

function gitMatches(logins, lines, chosen) {
  const target = targetOf(parseAttributes(lines.replaceAll(' ', '\n')));
  return target ? idsIn(loginsFor(logins, target, chosen)) : '';
}

test('a secret matches its own scheme, host and port alone', () => {
  const logins = loginsOf({
    site: { url: 'https://Example.com/login' },
    bare: { url: 'bare.example.com:8443' },
    plain: { url: 'http://plain.example.com' },
    wild: ruled(['*.example.com']),
    local: ruled(['localhost:3000']),
    tls: ruled(['localhost:4000'], 'bearer', { ca: 'PEM' }),
    signer: { type: 'api_key', fields: ['private_key'], ...ruled(['example.com'], 'github-app') },
    note: { type: 'note', fields: ['value'], url: 'https://example.com' },
  });
  const cases = {
    'protocol=https host=example.com': 'site',
    'protocol=https host=EXAMPLE.com:443': 'site',
    'protocol=http host=example.com': '',
    'protocol=http host=example.com:443': '',
    'protocol=https host=example.com:8443': '',
    'protocol=https host=git.example.com': '',
    'protocol=https host=example.com.test': '',
    'protocol=https host=other.test@example.com': '',
    'protocol=https host=example.com/other.test': '',
    'protocol=https host=': '',
    'protocol=smtp host=example.com': '',
    'protocol=https host=bare.example.com:8443': 'bare',
    'protocol=http host=bare.example.com:8443': '',
    'protocol=http host=plain.example.com': 'plain',
    'protocol=http host=localhost:3000': 'local',
    'protocol=http host=localhost:4000': '',
    'protocol=https host=localhost:4000': 'tls',
  };
  assert.deepEqual(
    Object.fromEntries(Object.keys(cases).map((lines) => [lines, gitMatches(logins, lines)])),
    cases,
  );
  assert.deepEqual(
    ['example.com', 'http://example.com', 'plain.example.com', 'localhost:3000'].map((server) =>
      idsIn(loginsAt(logins, server)),
    ),
    ['site', '', '', 'local'],
  );
});

test('the username, the path and a choice decide among secrets for one host', () => {
  const logins = loginsOf({
    alice: { url: 'https://example.com', username: 'alice' },
    team: { url: 'https://example.com/team' },
    shop: { url: 'https://example.com/team/shop.git' },
    off: { url: 'https://example.com', disabled: true },
  });
  const found = (more, chosen) => gitMatches(logins, `protocol=https host=example.com ${more}`, chosen);
  assert.equal(found(''), 'alice team shop');
  assert.equal(found('', 'team'), 'team');
  assert.equal(found('username=alice'), 'alice');
  assert.equal(found('username=bob', 'alice'), 'team shop');
  assert.equal(found('path=team/shop'), 'shop');
  assert.equal(found('path=team/blog.git', 'shop'), 'team');
  assert.equal(found('path=teamwork/blog.git'), 'alice');
});

test('a helper that git may run counts as one that would get the value', () => {
  const target = { origin: 'https://git.example.com' };
  const setting = (pattern, value) => ({ key: 'helper', pattern, value });
  const ours = [setting(target.origin, ''), setting(target.origin, '!agent-password credential git')];
  const counts = (pattern) => helpersFor([...ours, setting(pattern, 'store')], target).others.length === 1;
  const applying = [
    undefined,
    'https://',
    'git.example.com',
    'https://*.example.com',
    'HTTPS://Git.example.com.:443/',
  ];
  const doubtful = [
    'https://bob@git.example.com',
    'https://git.example.com/team',
    '/shop.git',
    'https://%67it.example.com',
  ];
  const foreign = ['http://', 'https://example.com', 'https://*.com', 'https://git.example.com:8443'];
  assert.deepEqual([...applying, ...doubtful, ...foreign].filter(counts), [...applying, ...doubtful]);
  const store = setting(undefined, 'store');
  assert.deepEqual(helpersFor([store, setting(`${target.origin}/team`, '')], target).others, [store]);
  assert.deepEqual(helpersFor([store, ...ours], target).displaced, [store]);
  assert.deepEqual(helpersFor([store, setting(undefined, ''), ...ours], target).displaced, []);
});

test('two blocks come out in either order, and leave the text as it was', () => {
  const without = (text, label) => withoutBlock(text, label, 'file', (line) => line.startsWith('ours'));
  for (const text of [undefined, '', '\n', 'a', 'a\n', 'a\r\nb', 'a\r\n\r\n', 'a\nb\r']) {
    const both = withBlock(withBlock(text, 'one', ['[x]', 'ours']), 'two', ['[y]', 'ours']);
    assert.equal(without(without(both, 'one'), 'two'), text);
    assert.equal(without(without(both, 'two'), 'one'), text);
  }
  assert.equal(without(`${withBlock('a', 'one', ['ours'])}[later]\n`, 'one'), 'a\n[later]\n');
  assert.throws(
    () => without('# agent-password: begin one\n[x]\n', 'one'),
    /with no "# agent-password: end"/,
  );
});

test('the agent is the one behind git, aws or docker', () => {
  const agentOf = (...commands) => {
    const lines = ['node /opt/dist/cli.cjs', ...commands, 'sh -c x', 'claude'];
    const read = (pid) =>
      lines[pid - 2] && { pid, parent: pid + 1, started: '1', argv: lines[pid - 2].split(' ') };
    return identify(read, 2).name;
  };
  assert.equal(agentOf('/bin/sh -c x', '/usr/lib/git-core/git-remote-https origin', 'git push'), 'claude');
  assert.equal(agentOf('/usr/bin/python3 /usr/bin/aws s3 ls'), 'claude');
  assert.equal(agentOf('/usr/libexec/docker/cli-plugins/docker-buildx build', 'docker build'), 'claude');
  assert.equal(agentOf('python3 aws.py'), 'aws');
  // A program that one of them starts, as a hook or an extension, stays an agent of its own.
  assert.equal(agentOf('git push', 'codex', 'sh .git/hooks/pre-commit', 'git commit'), 'codex');
  assert.equal(agentOf('sh -c x', 'node /extensions/review/index.js', 'gh review'), 'review');
  assert.equal(agentOf('git fetch', 'systemd --user'), 'git');
});
