/** The real Codex in a scratch home, with a scripted model on loopback. */
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { fetchCodex } from '../../build/test-clients.ts';
import { needs, skipBecause } from './needs.ts';
import { until } from './processes.ts';
import { CLI } from './user.ts';

/** Each of these would call a service of OpenAI's, or leave a process behind. */
const FEATURES_OFF = `apps plugins remote_plugin plugin_sharing tool_suggest daemon_auto_start shell_snapshot
  api_key_model_discovery enable_request_compression system_proxy_fallback unbounded_connection_retries`.split(
  /\s+/,
);

export function needsCodex() {
  const options = needs('namespaces');
  if (options.skip) {
    return options;
  }
  if (!fetchCodex()) {
    return skipBecause('needs Codex, which npm could not fetch');
  }
  const hasNamespaces = spawnSync('unshare', ['--user', '--map-root-user', '--net', 'true']).status === 0;
  return hasNamespaces ? {} : skipBecause("needs user namespaces, for Codex's sandbox");
}

function configFor(port) {
  return `model = "mock"
model_provider = "mock"
check_for_update_on_startup = false
web_search = "disabled"
allow_login_shell = false
sandbox_mode = "workspace-write"

[sandbox_workspace_write]
exclude_slash_tmp = true
exclude_tmpdir_env_var = true

[model_providers.mock]
name = "mock"
base_url = "http://127.0.0.1:${port}/v1"
wire_api = "responses"

[analytics]
enabled = false

[feedback]
enabled = false

[features]
${FEATURES_OFF.map((name) => `${name} = false`).join('\n')}
`;
}

function nextItem(commands, done) {
  if (done === commands.length) {
    return {
      type: 'message',
      role: 'assistant',
      id: 'end',
      content: [{ type: 'output_text', text: 'Done.' }],
    };
  }
  const step = commands[done];
  const { input, ...tool } =
    typeof step === 'string' ? { name: 'exec_command', input: { cmd: step, yield_time_ms: 30_000 } } : step;
  return { type: 'function_call', ...tool, call_id: `call-${done}`, arguments: JSON.stringify(input) };
}

export async function codexFor(user) {
  const turn = { commands: [], input: [], tools: [] };
  /** The mock is also Codex's proxy, so that a call to anywhere else ends here. */
  const strays = [];
  const outputs = () => turn.input.filter(({ type }) => type === 'function_call_output');
  const server = createServer(async (request, response) => {
    if (request.url !== '/v1/responses') {
      strays.push(request.url);
      response.writeHead(404).end();
      return;
    }
    const { input, tools } = await json(request);
    Object.assign(turn, { input, tools });
    const events = [
      { type: 'response.created', response: { id: 'r' } },
      { type: 'response.output_item.done', item: nextItem(turn.commands, outputs().length) },
      { type: 'response.completed', response: { id: 'r' } },
    ];
    response.writeHead(200, { 'content-type': 'text/event-stream' });
    response.end(events.map((event) => `event: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`).join(''));
  });
  server.on('connect', (request, socket) => {
    strays.push(request.url);
    socket.destroy();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  user.defer(() => server.close().closeAllConnections());

  const { port } = server.address();
  const config = join(user.home, '.codex', 'config.toml');
  mkdirSync(join(user.home, '.codex'));
  writeFileSync(config, configFor(port));
  mkdirSync(join(user.dir, 'bin'));
  symlinkSync(CLI, join(user.dir, 'bin', 'agent-password'));
  user.env.PATH = `${join(user.dir, 'bin')}:${user.env.PATH}`;
  const proxy = `http://127.0.0.1:${port}`;
  const env = { HTTP_PROXY: proxy, HTTPS_PROXY: proxy, ALL_PROXY: proxy, NO_PROXY: '127.0.0.1' };
  const start = (args, options) => user.spawn(process.execPath, [fetchCodex(), ...args], { env, ...options });

  return {
    strays,
    config,
    offeredTools: () => turn.tools,
    sentToModel: () => JSON.stringify(turn.input),

    /**
     * Has the model call for these in turn, and returns what it was told of each. Each is a shell command, or a
     * tool's `{ namespace, name, input }`.
     */
    async runs(...commands) {
      Object.assign(turn, { commands, input: [] });
      const { code, stderr } = await start(['exec', '--skip-git-repo-check', 'Go.']).finished;
      assert.equal(code, 0, stderr);
      return outputs().map(({ output }) => (typeof output === 'string' ? output : JSON.stringify(output)));
    },

    /** As the human does under /hooks, whose screen makes these calls. */
    async trustHooks() {
      const { child, output, finished } = start(['app-server'], { input: null });
      async function call(id, method, params) {
        child.stdin.write(`${JSON.stringify({ id, method, params })}\n`);
        const lines = () => output.stdout.split('\n').slice(0, -1);
        const reply = await until(() =>
          lines()
            .map((line) => JSON.parse(line))
            .find((each) => each.id === id),
        );
        assert.equal(reply.error, undefined);
        return reply.result;
      }
      await call(1, 'initialize', { clientInfo: { name: 'test', version: '1' } });
      const { data } = await call(2, 'hooks/list', { cwds: [user.project] });
      const value = Object.fromEntries(
        data[0].hooks.map((hook) => [hook.key, { trusted_hash: hook.currentHash }]),
      );
      await call(3, 'config/batchWrite', {
        edits: [{ keyPath: 'hooks.state', value, mergeStrategy: 'upsert' }],
      });
      child.stdin.end();
      await finished;
    },
  };
}
