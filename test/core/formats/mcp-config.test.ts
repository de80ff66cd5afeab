import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { mcpHostOf, userMcpConfigs } from '../../../core/formats/mcp-config/files.ts';
import { plaintextMcpSecrets } from '../../../core/formats/mcp-config/secrets.ts';

const KEY = 'planted0123456789abcdefXYZ';

function found(entry, host = 'claude') {
  const text = JSON.stringify({ mcpServers: { one: { command: 'npx', ...entry } } });
  return plaintextMcpSecrets(text, host, 'file').map(({ name, value }) => `${name}=${value}`);
}

test('a path tells the agent', () => {
  const paths = {
    'apps/api/.mcp.json': 'claude',
    '/home/a/.claude.json': 'claude',
    '.codex/config.toml': 'codex',
    'C:\\shop\\.cursor\\mcp.json': 'cursor',
    '.gemini/settings.json': 'gemini',
    '.opencode/opencode.jsonc': 'opencode',
    '.vscode/mcp.json': 'vscode',
    '.vscode/settings.json': undefined,
    '.cargo/config.toml': undefined,
    'my.mcp.json': undefined,
  };
  assert.deepEqual(
    Object.keys(paths).map((path) => mcpHostOf(path)),
    Object.values(paths),
  );
  const moved = join(import.meta.dirname, 'elsewhere');
  assert.equal(
    mcpHostOf(join(moved, 'config.toml'), userMcpConfigs('/home/a', { CODEX_HOME: moved })),
    'codex',
  );
});

test('secrets are found in arguments', () => {
  const cases = [
    [['--api-key', 'hunter2'], 'API_KEY=hunter2'],
    [['--apiKey=hunter2'], 'API_KEY=hunter2'],
    [['--password', 'a=b:c'], 'PASSWORD=a=b:c'],
    [['postgresql://app:hunter2@db/shop'], 'URL=postgresql://app:hunter2@db/shop'],
    [['--dsn=mysql://app:hunter2@db'], 'DSN=mysql://app:hunter2@db'],
    [['Server=db;User=sa;Password=hunter2'], 'SERVER=db;User=sa;Password=hunter2'],
    [['run', '-e', 'GITHUB_TOKEN=hunter2', 'image'], 'GITHUB_TOKEN=hunter2'],
    [['--env=DB_PASSWORD=hunter2'], 'DB_PASSWORD=hunter2'],
    [['--header', 'Authorization: Bearer hunter2'], 'AUTHORIZATION=hunter2'],
    [['--header', 'X-API-Key:hunter2'], 'X_API_KEY=hunter2'],
    [[`https://example.com/${KEY}/sse`], `URL=https://example.com/${KEY}/sse`],
    [[KEY], `ARGUMENT=${KEY}`],
    [['--config', '{"apiKey":"hunter2","n":"x"}'], 'API_KEY=hunter2'],
    [['-c', 'TOKEN="hunter2" exec server --port 80'], 'TOKEN=hunter2'],
    [['-c', 'server --token hunter2 --port 80'], 'TOKEN=hunter2'],
    [['-c', 'export TOKEN=hunter2; exec server'], 'TOKEN=hunter2'],
    [['/c', 'set TOKEN=hunter2&& server'], 'TOKEN=hunter2'],
    [['--user', 'admin:hunter2'], 'PASSWORD=hunter2'],
  ];
  for (const [args, expected] of cases) {
    assert.deepEqual(found({ args }), [expected], args.join(' '));
  }
});

test('packages, paths, expansions and plain settings are no secrets', () => {
  const args =
    `-y @scope/server@1.2.3 --no-auth serve --token-file /run/token --api-key \${KEY} --key-path ./id
    -e GITHUB_TOKEN image@sha256:${'a1'.repeat(32)} git+https://example.com/x@${'b2'.repeat(20)}
    --project-id ${KEY} postgresql://localhost/shop --token <YOUR_TOKEN> --auth --verbose --auth oauth --secrets .env
    --token {{agent-password:a/b:value}} postgresql://app:\${PASSWORD}@db/shop`.split(/\s+/);
  const env = {
    TOKEN: `\${input:token}`,
    AUTH: `Bearer \${TOKEN}`,
    API_KEY: 'agent-password:a/b:value',
    SECRET: '{env:SECRET}',
    SLACK_TEAM_ID: 'T01234567',
    PRIVATE_KEY: '/run/secrets/key',
    LOG_LEVEL: 'debug',
    MEMORY: '/home/a/notes2026x/memory.json',
    GOOGLE_APPLICATION_CREDENTIALS: '/home/a/key.json',
    BASE_URL: 'https://eu1234567.example.com/v1',
  };
  assert.deepEqual(found({ args, env, headers: { Authorization: `Bearer \${TOKEN}` } }), []);
  const line = 'A_TOKEN=$(cat key) server --token "$(gh auth token)" --api-key `pass key`';
  assert.deepEqual(found({ args: ['-u', '1000:1000', '--user', 'node:node', '-c', line] }), []);
  assert.deepEqual(found({ env: { TOKEN: '$token' } }, 'gemini'), []);
  assert.deepEqual(found({ env: { ACCESS_KEY: '/Ab/cD+e', PASSWORD: '!?!' } }), [
    'ACCESS_KEY=/Ab/cD+e',
    'PASSWORD=!?!',
  ]);
  assert.deepEqual(found({ env: { TOKEN: 'pa$word' } }), ['TOKEN=pa$word']);
  assert.deepEqual(found({ env: { TOKEN: `\${TOKEN:-hunter2}` } }), [`TOKEN=\${TOKEN:-hunter2}`]);
});

test('each secret has its server and its line', () => {
  const toml = `[mcp_servers.a]
command = "a"
env = { TOKEN = 'one' }
# env = { OLD_TOKEN = "two" }
[mcp_servers.b]
url = "https://example.com/mcp"
bearer_token_env_var = "TOKEN"
env_http_headers = { X-Key = "KEY" }
http_headers.Authorization = "Bearer three"
[model_providers.c]
experimental_bearer_token = "four"
`;
  const rows = (text, host) => plaintextMcpSecrets(text, host, 'file').map(Object.values);
  assert.deepEqual(rows(toml, 'codex'), [
    ['TOKEN', 'a', 3, 'one'],
    ['OLD_TOKEN', undefined, 4, 'two'],
    ['Authorization', 'b', 9, 'Bearer three'],
    ['experimental_bearer_token', undefined, 11, 'four'],
  ]);
  const local = { type: 'local', command: ['a'], environment: { TOKEN: 'one' } };
  const usual = { a: { command: 'a', env: { TOKEN: 'one' } } };
  for (const [host, settings] of [
    ['opencode', { mcp: { a: local } }],
    ['opencode', { mcp: { servers: { a: local } } }],
    ['vscode', { servers: usual }],
    ['claude', { projects: { '/shop': { mcpServers: usual } } }],
  ]) {
    assert.deepEqual(rows(`\ufeff\r\n${JSON.stringify(settings)}`, host), [['TOKEN', 'a', 2, 'one']]);
  }
});

test('a malformed file is named, and none of it is quoted', () => {
  for (const [host, text, message] of [
    ['claude', `{\n"a": ${KEY}}`, /^file is not valid JSON \(invalid symbol on line 2\)/],
    ['cursor', '[]', /^file does not hold a JSON object/],
    ['cursor', '['.repeat(100_000), /^file is nested too deeply/],
    ['codex', `a = ${KEY}`, /^file is not valid TOML \(line 1: [^0-9]*$/],
  ]) {
    assert.throws(() => plaintextMcpSecrets(text, host, 'file'), { code: 'bad_input', message });
  }
});
