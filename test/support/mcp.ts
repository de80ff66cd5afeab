/** The SDK's own client on the built MCP server, and a user with a secret for a local API. */
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { Client } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { connectToBroker, exchange } from '../../core/socket/client.ts';
import { KEY } from './calling.ts';
import { PASSPHRASE } from './scratch.ts';
import { writeTree } from './tree.ts';
import { startUpstream } from './upstream.ts';
import { CLI, ROOT, userWithSecrets } from './user.ts';

export const TOOLS_FILE = join(ROOT, 'test', 'fixtures', 'tools.yaml');
export const THEIR_SERVER = join(import.meta.dirname, 'mcp-server.mjs');
/** The Node that npm runs on is the user's, and may be older than ours. */
const USERS_NODE = process.env.npm_node_execpath ?? process.execPath;

export async function userWithApi(t, options) {
  const upstream = await startUpstream(t);
  const user = await userWithSecrets(t, options);
  /** As the human, without the cost of starting the CLI. */
  const human = async (method, params) =>
    exchange(await connectToBroker(user.appDir), method, { passphrase: PASSPHRASE, ...params });
  const rules = { hosts: [upstream.host], ask: ['DELETE'] };
  await human('secret.put', { id: 'api', type: 'api_key', fields: [{ name: 'value', value: KEY }], rules });
  const approve = (request, terms) => human('requests.approve', { request, selection: 'all', ...terms });
  return { user, upstream, human, approve };
}

/** A process of that name, which starts the server as a coding agent does. */
function hostScript(user, agent) {
  const path = `node_modules/@example/${agent}/bin/host.js`;
  const script = `require('node:child_process').spawnSync(process.execPath, process.argv.slice(2), { stdio: 'inherit' });`;
  writeTree(user.home, { [path]: script });
  return join(user.home, path);
}

/** Each `call` asserts that nothing that the server has sent holds a planted value. */
export async function mcpClient(user, { args = [], cwd = user.project, agent, ...options } = {}) {
  const { HOME, PATH, SSH_CONNECTION } = user.env;
  const transport = new StdioClientTransport({
    command: USERS_NODE,
    args: [...(agent ? [hostScript(user, agent)] : []), '--', CLI, 'mcp', '--app-dir', user.appDir, ...args],
    env: { HOME, PATH, SSH_CONNECTION },
    cwd,
    stderr: 'pipe',
  });
  const client = new Client({ name: 'test', version: '1' }, options);
  const traffic = [];
  transport.stderr.on('data', (chunk) => traffic.push(String(chunk)));
  client.onerror = (error) => traffic.push(`not protocol: ${error.message}`);
  await client.connect(transport);
  user.defer(() => client.close());
  const deliver = transport.onmessage;
  transport.onmessage = (message, ...rest) => {
    traffic.push(JSON.stringify(message));
    deliver(message, ...rest);
  };

  async function call(name, values = {}, requestOptions = {}) {
    const { content, isError } = await client.callTool({ name, arguments: values }, requestOptions);
    assert.doesNotMatch(traffic.join('\n'), /planted|not protocol/);
    const [facts, ...texts] = content.map(({ text }) => text);
    return { ...JSON.parse(facts), text: texts.join('\n'), isError };
  }

  /** On a busy machine any call may become a job. This follows it to its result, as a model is told to. */
  async function settle(name, values) {
    let answer = await call(name, values);
    while (answer.job !== undefined) {
      answer = await call('wait', { job: answer.job });
    }
    return answer;
  }

  return { client, transport, call, settle };
}
