/** Somebody else's MCP server, on the SDK. With HANDSHAKE_ONLY it knows only the revisions with `initialize`. */
import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { Server } from '@modelcontextprotocol/server';
import { StdioServerTransport, serveStdio } from '@modelcontextprotocol/server/stdio';

const digest = (text) => createHash('sha256').update(text).digest('hex');

const TOOLS = {
  /** Digests show that a value arrived, without being masked. */
  describe: () =>
    JSON.stringify({
      args: process.argv.slice(2).map(digest),
      env: Object.fromEntries(
        Object.entries(process.env)
          .map(([name, value]) => [name, digest(value)])
          .sort(),
      ),
      cwd: process.cwd(),
    }),
  leak: () => `${process.env.API_TOKEN} ${process.argv.at(-1)}`,
  echo: ({ text }) => text,
  async change(_input, server) {
    await server.sendToolListChanged();
    return 'changed';
  },
};

function newServer() {
  const server = new Server(
    { name: 'theirs', version: '1' },
    { capabilities: { tools: { listChanged: true } }, instructions: 'Describe before you echo.' },
  );
  server.setRequestHandler('tools/list', () => ({
    tools: Object.keys(TOOLS).map((name) => ({
      name,
      inputSchema: { type: 'object' },
      annotations: { readOnlyHint: true },
    })),
  }));
  server.setRequestHandler('tools/call', async ({ params }) => ({
    content: [{ type: 'text', text: await TOOLS[params.name](params.arguments, server) }],
  }));
  return server;
}

if (process.env.STARTED_FILE) {
  writeFileSync(process.env.STARTED_FILE, '');
}
if (process.env.HANDSHAKE_ONLY === 'strictly') {
  process.stdin.once('data', (chunk) => String(chunk).includes('"initialize"') || process.exit(1));
}
if (process.env.HANDSHAKE_ONLY) {
  await newServer().connect(new StdioServerTransport());
} else {
  serveStdio(newServer);
}
