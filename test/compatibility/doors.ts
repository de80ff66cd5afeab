/** Takes one recorded step through its door, as an outside program would: none of our own client code is used. */
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { COMMANDS } from '../../cli/commands.ts';
import { Failure } from '../../core/protocol/errors.ts';
import { parseJson } from '../../core/protocol/json.ts';
import { until } from '../support/processes.ts';

const BYTES_TYPE = 'application/octet-stream';

const jsonOrText = (text) => parseJson(text) ?? text;

async function send(target, body) {
  const [response] = await once(request({ agent: false, ...target }).end(body), 'response');
  return {
    status: response.statusCode,
    type: response.headers['content-type'],
    bytes: await buffer(response),
  };
}

export function doorsFor(user, names) {
  let server = null;
  let lastId = 0;
  let lastBytes = null;
  return {
    async cli({ cli, stdin, bare }) {
      const { code, stdout, stderr } = await user.run(bare ? cli : `${cli} --json`, { input: stdin });
      return { exit: code, stdout: bare ? stdout : jsonOrText(stdout), error: parseJson(stderr)?.error };
    },

    /** `bytes: true` sends back what the last call sent. */
    async socket({ socket, params = {}, bytes }) {
      const json = Buffer.from(`${JSON.stringify(params)}\n`);
      const headers = { 'content-type': bytes ? BYTES_TYPE : 'application/json' };
      const target = {
        socketPath: join(user.appDir, 'daemon.sock'),
        method: 'POST',
        path: `/v1/${socket}`,
        headers,
      };
      const reply = await send(
        target,
        Buffer.concat([json, bytes === true ? lastBytes : Buffer.from(bytes ?? '')]),
      );
      const end = reply.bytes.indexOf('\n');
      lastBytes = reply.type === BYTES_TYPE ? reply.bytes.subarray(end + 1) : lastBytes;
      return {
        status: reply.status,
        type: reply.type,
        result: parseJson(reply.bytes.toString('utf8', 0, end)),
      };
    },

    async http({ http, body, token = names.TOKEN }) {
      const [method, path] = http.split(' ');
      const { hostname, port } = new URL(names.URL);
      const headers = { authorization: `Bearer ${token}` };
      const { status, bytes } = await send({ hostname, port, method, path, headers }, JSON.stringify(body));
      const events = [...String(bytes).matchAll(/^data: (.*)/gm)].map(([, data]) => jsonOrText(data));
      return { status, body: parseJson(String(bytes)) ?? events };
    },

    async mcp({ mcp, params }) {
      server ??= user.start('mcp', { input: null });
      const id = mcp.startsWith('notifications/') ? undefined : ++lastId;
      server.child.stdin.write(`${JSON.stringify({ jsonrpc: '2.0', id, method: mcp, params })}\n`);
      const replies = () => server.output.stdout.split('\n').slice(0, -1).map(jsonOrText);
      const { result, error } = id ? await until(() => replies().find((each) => each.id === id)) : {};
      const [facts] = result?.content ?? [];
      return { result: facts ? { isError: result.isError, facts: jsonOrText(facts.text) } : result, error };
    },

    write: ({ write, text }) => writeFileSync(join(user.project, write), text),
    /** The variables that `run` finds in a file, whether or not they are marked as hidden from loaders. */
    read: ({ read }) =>
      readFileSync(join(user.project, read), 'utf8')
        .replace(/^#vault:/gm, '')
        .replace(/^#.*\n/gm, ''),

    /** Each option, with its short form and the values that it takes. */
    flags({ flags }) {
      const { options = {} } = COMMANDS.find(({ name }) => name === flags);
      const spelled = Object.entries(options).flatMap(([name, { value, short, choices = [] }]) => [
        `--${name}${value ? '=' : ''}`,
        ...(short ? [`-${short} is --${name}`] : []),
        ...choices.map((choice) => `--${name}=${choice}`),
      ]);
      return spelled.sort();
    },

    errors: ({ errors }) =>
      Object.fromEntries(
        errors
          .map((code) => [code, new Failure(code)])
          .map(([code, each]) => [code, `exit ${each.exitCode}, HTTP ${each.httpStatus}`]),
      ),
  };
}
