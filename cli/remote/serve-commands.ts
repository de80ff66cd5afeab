import type { ListenerView } from '../../core/protocol/remote/listen.ts';
import { DEFAULT_LISTEN } from '../../core/protocol/remote/names.ts';
import type { Command } from '../command.ts';
import { readTextFile } from '../options/files.ts';
import type { Arguments } from '../parsing/arguments.ts';

function statusText({ running, url, problem }: ListenerView): string {
  if (running) {
    return `Listening at ${url}. For an OpenAI client, the base URL is ${url}/v1.`;
  }
  return problem
    ? `The listener is on, but not running. ${problem}`
    : 'The listener is off. Turn it on: agent-password serve start';
}

function tlsOf(args: Arguments): { cert: string; key: string } | undefined {
  if (args.has('tls-cert') !== args.has('tls-key')) {
    throw args.failure('--tls-cert and --tls-key go together.');
  }
  const read = (option: string): string => readTextFile(args.get(option) ?? '', option);
  return args.has('tls-cert') ? { cert: read('tls-cert'), key: read('tls-key') } : undefined;
}

export const serveCommands: Command[] = [
  {
    name: 'serve start',
    summary: 'Let tokens call the broker over the network, with proof of presence',
    options: {
      listen: {
        help: `Where; beyond loopback it needs TLS (default ${DEFAULT_LISTEN})`,
        value: 'address:port',
      },
      'tls-cert': { help: 'The certificate and its chain, in PEM; copied into the vault', value: 'path' },
      'tls-key': { help: 'Its key, in PEM; copied into the vault', value: 'path' },
      host: {
        help: 'Another name to answer to, such as host.docker.internal',
        value: 'name',
        repeatable: true,
      },
    },
    examples: [
      'agent-password serve start',
      'agent-password serve start --listen 0.0.0.0:7879 --tls-cert desk.pem --tls-key desk.key',
    ],
    async run({ args, broker, print }) {
      const status = await broker.call('serve.start', {
        listen: args.get('listen'),
        hosts: args.all('host'),
        tls: tlsOf(args),
      });
      print.done(status, statusText(status));
    },
  },
  {
    name: 'serve stop',
    summary: 'Turn the listener off, which ends the calls under way',
    examples: ['agent-password serve stop'],
    async run({ broker, print }) {
      print.done(await broker.call('serve.stop', {}), 'The listener is off. The tokens are kept.');
    },
  },
  {
    name: 'serve status',
    summary: 'Say whether the listener runs, and where',
    examples: ['agent-password serve status --json'],
    async run({ broker, print }) {
      const status = await broker.call('serve.status', {});
      print.result(status, () => statusText(status));
    },
  },
];
