// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are the agents' own expansions.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as fc from 'fast-check';
import { parse } from 'jsonc-parser';
import { getStaticTOMLValue, parseTOML } from 'toml-eslint-parser';
import { mcpKind } from '../../../cli/projects/kinds/mcp.ts';
import { FORWARDED } from '../../../core/agents/forwarded-variables.ts';

const PLACE = { prefix: 'shop', root: '/shop', appDir: '/vault' };
const WRAPPER = ['run', '--mcp', '--no-env-file', '--reason'];

const fileOf = (path, text) => ({ path: `/shop/${path}`, bytes: Buffer.from(text) });
const valuesOf = (secrets) =>
  new Map(secrets.map(({ id, fields }) => [`${id}:value`, { value: fields.value }]));

/** Also asserts that the edit can be undone, and that a second one changes nothing. */
async function protect(path, text, place = PLACE) {
  const result = await mcpKind.protect(fileOf(path, text), place);
  const after = fileOf(path, result.content);
  const values = valuesOf(result.secrets);
  assert.deepEqual(
    mcpKind
      .references(after)
      .filter((each) => values.has(each))
      .sort(),
    [...values.keys()].sort(),
  );
  assert.equal(String((await mcpKind.unprotect(after, values, place)).content), text);
  assert.equal(String((await mcpKind.protect(after, place)).content), String(result.content));
  return { ...result, text: String(result.content) };
}

const oneServer = (entry) => JSON.stringify({ mcpServers: { one: entry } });

test('a JSON file keeps its comments, its layout and every other entry', async () => {
  const lines = (command, first, token, key) =>
    `\ufeff{
\t"mcpServers": {
\t\t"agent-password": { "command": "agent-password", "args": ["mcp"] },
\t\t"plain": { "command": "x", "env": { "TOKEN": "\${TOKEN}" } },
\t\t"github": { // ours
\t\t\t"command": ${command},
\t\t\t"args": [${first}
\t\t\t\t"--api-key=${key}",
\t\t\t],
\t\t\t"env": { "GITHUB_TOKEN": "${token}", "LOG": "debug" }
\t\t}
\t}
}`.replaceAll('\n', '\r\n');
  const { text, secrets, warnings } = await protect(
    '.mcp.json',
    lines('"npx"', '', 'planted-1', 'planted-2'),
  );
  const wrapper = `\n\t\t\t\t"run", "--mcp", "--no-env-file", "--reason", "Start the MCP server github", "--variable", "GITHUB_TOKEN", "--", "npx",`;
  const id = 'agent-password:shop/mcp/claude/github';
  assert.equal(
    text,
    lines('"agent-password"', wrapper, `${id}/GITHUB_TOKEN:value`, `{{${id}/API_KEY:value}}`),
  );
  assert.deepEqual(
    secrets.map(({ fields }) => fields.value),
    ['planted-2', 'planted-1'],
  );
  assert.match(warnings[0], /github takes a secret as an argument/);
});

test('Codex and Gemini CLI forward what agent-password needs, and the server keeps what it had', async () => {
  const toml = `[mcp_servers.db]\ncommand = 'db' # mine\nenv_vars = ["DISPLAY"]\n\n[mcp_servers.db.env]\nTOKEN = 'planted'\n`;
  const { db } = getStaticTOMLValue(parseTOML((await protect('.codex/config.toml', toml)).text)).mcp_servers;
  assert.deepEqual(db.args.slice(5), [
    '--withhold',
    'codex',
    '--variable',
    'TOKEN',
    '--variable',
    'DISPLAY',
    '--',
    'db',
  ]);
  assert.deepEqual(db.env_vars.toSorted(), FORWARDED.codex.toSorted());

  const { text } = await protect(
    '.gemini/settings.json',
    oneServer({ command: 'db', args: ['--token', 'planted'] }),
  );
  assert.equal(JSON.parse(text).mcpServers.one.env.PASSWORD_APP_DIR, '$PASSWORD_APP_DIR');
});

test("the user's own file names the app folder, and each project's server has its own ids", async () => {
  const mcpServers = { db: { command: 'db', env: { TOKEN: 'planted' } } };
  const before = JSON.stringify({
    mcpServers,
    projects: { '/a/shop': { mcpServers }, '/b/shop': { mcpServers } },
  });
  const { text, secrets } = await protect('.claude.json', before, {
    prefix: 'user',
    root: undefined,
    appDir: '/vault',
  });
  assert.deepEqual(
    secrets.map(({ id }) => id),
    ['db/TOKEN', 'shop/db/TOKEN', 'shop/db/TOKEN_2'].map((end) => `user/mcp/claude/${end}`),
  );
  assert.deepEqual(JSON.parse(text).mcpServers.db.args.slice(3, 5), ['--app-dir', '/vault']);
  assert.equal(mcpKind.lockOf('/home/a/.claude.json'), '/home/a/.claude.json.lock');
});

test("an id names the agent, and not the agent's folder", async () => {
  const before = oneServer({ command: 'db', env: { TOKEN: 'planted' } });
  const { secrets } = await protect('.cursor/mcp.json', before, { ...PLACE, prefix: 'shop/cursor' });
  assert.equal(secrets[0].id, 'shop/mcp/cursor/one/TOKEN');
});

test('a secret that is added to a protected server moves too', async () => {
  const { text } = await protect('.mcp.json', oneServer({ command: 'db', env: { TOKEN: 'planted-1' } }));
  const again = await protect(
    '.mcp.json',
    text.replace('"env":{', '"env":{"PASSWORD":"planted-2",').replace('"--",', '"--npmrc", $&'),
  );
  assert.deepEqual(JSON.parse(again.text).mcpServers.one.args.slice(5), [
    '--variable',
    'TOKEN',
    '--npmrc',
    '--variable',
    'PASSWORD',
    '--',
    'db',
  ]);
});

test('a file that a formatter has rewritten is still restored', async () => {
  const { text, secrets } = await protect(
    '.mcp.json',
    oneServer({ command: 'db', env: { TOKEN: 'planted' } }),
  );
  const formatted = JSON.stringify(JSON.parse(text), null, 2).replace('"db"', '"db",');
  const { content } = await mcpKind.unprotect(fileOf('.mcp.json', formatted), valuesOf(secrets), PLACE);
  assert.deepEqual(JSON.parse(content).mcpServers.one, {
    command: 'db',
    args: [],
    env: { TOKEN: 'planted' },
  });
});

test('a secret in a shell line moves if its quotes keep it as it is', async () => {
  const line = `db --name "it's" --password 'planted$1;' --token "planted;2"`;
  const { secrets } = await protect('.mcp.json', oneServer({ command: 'sh', args: ['-c', line] }));
  assert.deepEqual(
    secrets.map(({ fields }) => fields.value),
    ['planted$1;', 'planted;2'],
  );
});

test('what cannot move is left, with the reason', async () => {
  const env = { TOKEN: 'planted' };
  const cases = [
    [
      oneServer({ url: 'https://example.com', headers: { Authorization: 'Bearer planted' } }),
      /remote server.*\$\{NAME\}/,
    ],
    [oneServer({ url: 'https://example.com/?api_key=planted' }), /remote server/],
    [oneServer({ command: 'db', env: { URL: 'postgres://a:planted@${HOST}/b' } }), /expands a variable/],
    ...['planted\\$1', '"planted\\"1"', '"planted$1"', 'planted\\;1'].map((word) => [
      oneServer({ command: 'bash', args: ['-lc', `db --password ${word}`] }),
      /The shell changes it/,
    ]),
    [oneServer({ env }), /neither a command nor a URL/],
    [oneServer({ command: 'db', env: { PIN: 1234 } }), /not a string/],
    [oneServer({ command: 'db', env: { 'api-key': 'planted' } }), /Its name/],
    [oneServer({ command: 'db', env: { TOKEN: 'planted\0' } }), /no program can be given/],
    [oneServer({ command: 'db --token planted' }), /Move them to args/],
    [oneServer({ command: 'db', args: 'x', env }), /not of the type/],
    [oneServer({ command: 'db', env: { ...env, HOME: '/srv' } }), /sets HOME/],
    [oneServer({ command: 'db', env: { ...env, PATH: '/nowhere' } }), /sets a PATH/],
    [oneServer({ command: 'agent-password', args: ['run', '--', 'db'], env }), /protect did not write/],
    [oneServer({ command: 'db', env }).replace('planted', 'plan\\/ted'), /escapes/],
    ['{ /* "TOKEN": "planted" */ }', /in a comment/],
    ['{ "primaryApiKey": "planted" }', /agent reads it itself/],
  ];
  for (const [before, why] of cases) {
    const { text, left } = await protect('.mcp.json', before);
    assert.deepEqual([text, left.length], [before, 1]);
    assert.match(left[0].why, why);
    assert.doesNotMatch(JSON.stringify(left), /planted/);
  }
});

test('a malformed file is named', async () => {
  for (const bytes of [
    Buffer.from('{'),
    Buffer.from('{"a":"\xe9"}', 'latin1'),
    Buffer.from('\ufeff{}', 'utf16le'),
  ]) {
    await assert.rejects(mcpKind.protect(fileOf('.mcp.json', bytes), PLACE), {
      message: /^\/shop\/\.mcp\.json is not/,
    });
  }
});

const secret = fc
  .string({ unit: fc.constantFrom(...`ab1 "'\\#/,]é鍵😀\n\t`) })
  .map((text) => `planted${text}`);
const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 3 });
const entry = fc.record({
  command: fc.constantFrom('npx', '/opt/my tools/server', "it's"),
  args: maybe(
    fc
      .array(
        fc.oneof(
          fc.constantFrom(['-y'], ['--'], ['']),
          secret.map((value) => ['--api-key', value]),
        ),
        { maxLength: 3 },
      )
      .map((groups) => groups.flat()),
  ),
  env: maybe(
    fc.record(
      { LOG: fc.constant('debug'), TOKEN: secret, XAUTHORITY: fc.constant('/x') },
      { requiredKeys: [] },
    ),
  ),
  env_vars: maybe(fc.subarray(['DISPLAY', 'MINE', 'PASSWORD_URL'])),
});
const servers = fc.dictionary(fc.constantFrom('a', 'servers', 'my server', '鍵', '../${x}'), entry, {
  maxKeys: 3,
});
const choices = fc.array(fc.nat(1000), { minLength: 97, maxLength: 97 });

function picker(numbers) {
  let used = 0;
  const pick = (...options) => options[numbers[used++ % numbers.length] % options.length];
  const shuffled = (object) =>
    Object.entries(object)
      .filter(([, value]) => value !== undefined)
      .reduce((all, each) => all.toSpliced(pick(0, all.length), 0, each), []);
  return { pick, shuffled };
}

function writeJson(settings, numbers) {
  const { pick, shuffled } = picker(numbers);
  const gap = () => pick('', '', ' ', '\n', '\n\t\t', ' /* [, */ ', ' // },\n  ');
  const joined = (parts) =>
    parts.map((part) => gap() + part + gap()).join(',') + pick('', parts.length > 0 ? ',' : '') + gap();
  const write = (value) => {
    if (typeof value === 'string') {
      return JSON.stringify(value);
    }
    return Array.isArray(value)
      ? `[${joined(value.map(write))}]`
      : `{${joined(shuffled(value).map(([key, each]) => `${write(key)}${gap()}:${gap()}${write(each)}`))}}`;
  };
  return write(settings).replaceAll('\n', pick('\n', '\r\n'));
}

function writeToml(settings, numbers) {
  const { pick, shuffled } = picker(numbers);
  const isTable = (value) => typeof value === 'object' && !Array.isArray(value);
  const text = (value) =>
    /['\n]/.test(value) ? JSON.stringify(value) : pick(JSON.stringify(value), `'${value}'`);
  const key = (name) => (/^\w+$/.test(name) ? pick(name, name, text(name)) : text(name));
  const gap = () => pick('', ' ', '\n  ', ' # ],\n');
  const inline = (value) => {
    if (Array.isArray(value)) {
      return `[${value.map((each) => gap() + text(each)).join(',')}${pick('', value.length > 0 ? ',' : '')}${gap()}]`;
    }
    return isTable(value) ? `{ ${pairs(value, '').join(', ')} }` : text(value);
  };
  const pairs = (table, start) =>
    shuffled(table).flatMap(([name, value]) =>
      isTable(value) && shuffled(value).length > 0 && pick(true, false)
        ? pairs(value, `${start}${key(name)}.`)
        : [`${start}${key(name)}${pick('=', ' = ')}${inline(value)}`],
    );
  const section = (table, path) => {
    const below = shuffled(table).filter(([, value]) => isTable(value) && pick(true, true, false));
    const own = { ...table, ...Object.fromEntries(below.map(([name]) => [name, undefined])) };
    return [
      ...(path.length > 0 ? [`[${path.map(key).join('.')}]`] : []),
      ...pairs(own, '').map((line) => pick('', '  ') + line + pick('', ' # note', '\n')),
      ...below.flatMap(([name, value]) => section(value, [...path, name])),
    ];
  };
  return (section(settings, []).join('\n') + pick('', '\n')).replaceAll('\n', pick('\n', '\r\n'));
}

const forOpenCode = (all) =>
  Object.fromEntries(
    Object.entries(all).map(([name, { command, args = [], env }]) => [
      name,
      { type: 'local', command: [command, ...args], environment: env },
    ]),
  );

const FORMATS = [
  ['.mcp.json', ['mcpServers']],
  ['.claude.json', ['projects', '/shop', 'mcpServers']],
  ['.cursor/mcp.json', ['mcpServers']],
  ['.gemini/settings.json', ['mcpServers']],
  ['.vscode/mcp.json', ['servers']],
  ['opencode.json', ['mcp'], forOpenCode],
  ['opencode.jsonc', ['mcp', 'servers'], forOpenCode],
  ['.codex/config.toml', ['mcp_servers']],
];

for (const [path, keys, shape = (all) => all] of FORMATS) {
  test(`any ${path} holds no secret afterwards, starts the same servers, and comes back exactly`, async () => {
    const isToml = path.endsWith('.toml');
    const property = fc.asyncProperty(servers, choices, async (all, numbers) => {
      const settings = keys.reduceRight((inner, key) => ({ [key]: inner }), shape(all));
      const { text, secrets, left } = await protect(
        path,
        (isToml ? writeToml : writeJson)(settings, numbers),
      );
      assert.deepEqual(left, []);
      assert.doesNotMatch(text, /planted/);
      const values = valuesOf(secrets);
      const resolved = (word) => values.get(word?.replace(/^\{*agent-password:|\}\}$/g, ''))?.value ?? word;
      const written = keys.reduce(
        (outer, key) => outer[key],
        isToml ? getStaticTOMLValue(parseTOML(text)) : parse(text),
      );
      for (const [name, { command, args = [], env = {} }] of Object.entries(all)) {
        const words = [written[name].command, written[name].args ?? []].flat();
        const hasSecret = 'TOKEN' in env || args.includes('--api-key');
        assert.deepEqual(words.slice(hasSecret ? words.indexOf('--') + 1 : 0).map(resolved), [
          command,
          ...args,
        ]);
        assert.equal(words.slice(1, 5).join() === WRAPPER.join(), hasSecret);
        assert.equal(resolved((written[name].env ?? written[name].environment)?.TOKEN), env.TOKEN);
      }
    });
    await fc.assert(property, { seed: 16, numRuns: Number(process.env.RUNS ?? 60) });
  });
}
