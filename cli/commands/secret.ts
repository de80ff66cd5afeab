import type { Params } from '../../core/protocol/methods.ts';
import { SECRET_TYPES } from '../../core/protocol/references.ts';
import type { SecretView } from '../../core/protocol/views.ts';
import type { Arguments } from '../arguments.ts';
import type { Command, Context, Option } from '../command.ts';
import { localTime, table } from '../printer.ts';
import { readStdinValue } from '../questions.ts';
import { readWholeFile } from '../secret-files.ts';

type Fields = NonNullable<Params<'secret.put'>['fields']>;

const METADATA_OPTIONS: Record<string, Option> = {
  title: { help: 'A name for people', value: 'text' },
  service: { help: 'The service that it belongs to', value: 'text' },
  url: { help: 'Where it is used', value: 'url' },
  tag: { help: 'A tag; given tags replace the old ones', value: 'tag', repeatable: true },
};

function pairs(args: Arguments, option: string): Fields {
  return args.all(option).map((text) => {
    const equals = text.indexOf('=');
    if (equals < 1) {
      throw args.failure(`--${option} takes name=${option === 'field' ? 'value' : 'path'}.`);
    }
    return { name: text.slice(0, equals), value: text.slice(equals + 1) };
  });
}

async function stdinField(args: Arguments, name: string, option: string): Promise<Fields> {
  if (['-', '/dev/stdin', '/dev/fd/0'].includes(args.get('passphrase-file') ?? '')) {
    throw args.failure(`--${option} and --passphrase-file cannot both read stdin. Use /dev/fd/3 for one.`);
  }
  return [{ name, value: await readStdinValue(name, option) }];
}

async function put({ args, broker, print }: Context, rest: Omit<Params<'secret.put'>, 'id'>): Promise<void> {
  const secret = await broker.call('secret.put', {
    id: args.at(0),
    title: args.get('title'),
    service: args.get('service'),
    username: args.get('username'),
    url: args.get('url'),
    tags: args.has('tag') ? args.all('tag').filter(Boolean) : undefined,
    ...rest,
  });
  print.done(secret, `Saved ${secret.id} with ${secret.fields.join(', ')}.`);
}

function secretText(secret: SecretView): string {
  const { id, type, title, service, username, url } = secret;
  const rows = Object.entries({
    ...{ id, type, title, service, username, url },
    tags: secret.tags.join(', '),
    fields: secret.fields.join(', '),
    changed: secret.updatedAt && localTime(secret.updatedAt),
  });
  return table(
    rows.flatMap(([name, value]) => (value ? [[{ text: name, colour: 'dim' as const }, value]] : [])),
  );
}

export const secretCommands: Command[] = [
  {
    name: 'login add',
    summary: 'Store a username and a password',
    positionals: ['<id>'],
    options: {
      username: {
        help: 'Visible to agents without approval, like all metadata',
        value: 'name',
        required: true,
      },
      'password-stdin': { help: 'Read the password from stdin, less one final newline', required: true },
      ...METADATA_OPTIONS,
    },
    examples: [
      `printf '%s\\n' "$PW" | agent-password login add github --username alice --url https://github.com --password-stdin`,
    ],
    async run(context) {
      await put(context, {
        type: 'login',
        fields: await stdinField(context.args, 'password', 'password-stdin'),
      });
    },
  },
  {
    name: 'secret put',
    summary: 'Store a secret, or change one with proof of presence; fields not named are kept',
    positionals: ['<id>'],
    options: {
      type: { help: 'Needed for a new secret', value: 'type', choices: SECRET_TYPES },
      'field-stdin': { help: 'Read this field from stdin, less one final newline', value: 'name' },
      'field-file': { help: 'Read a field from a file, whole', value: 'name=path', repeatable: true },
      field: {
        help: 'Set a field; arguments show in the process list',
        value: 'name=value',
        repeatable: true,
      },
      'remove-field': { help: 'Remove a field', value: 'name', repeatable: true },
      username: { help: "Metadata; also a login's field username", value: 'name' },
      ...METADATA_OPTIONS,
    },
    examples: [
      `printf '%s\\n' "$TOKEN" | agent-password secret put slack --type api_key --field-stdin token`,
      'agent-password secret put deploy --type note --field-file key=id_ed25519 --tag prod',
    ],
    async run(context) {
      const { args, print } = context;
      const fromStdin = args.get('field-stdin');
      const fields = [
        ...pairs(args, 'field'),
        ...pairs(args, 'field-file').map(({ name, value }) => ({
          name,
          value: readWholeFile(value, 'field-file'),
        })),
        ...(fromStdin === undefined ? [] : await stdinField(args, fromStdin, 'field-stdin')),
      ];
      if (args.has('field') && process.stderr.isTTY) {
        print.note(
          'Arguments show in the process list and your history. For secret values, use --field-stdin.',
        );
      }
      await put(context, {
        type: args.choice('type', SECRET_TYPES),
        fields,
        removeFields: args.all('remove-field'),
      });
    },
  },
  {
    name: 'secret show',
    summary: "Show a secret's metadata, never its values",
    positionals: ['<id>'],
    examples: ['agent-password secret show github'],
    async run({ args, broker, print }) {
      const secret = await broker.call('secret.show', { id: args.at(0) });
      print.result(secret, () => secretText(secret));
    },
  },
  {
    name: 'secret delete',
    summary: 'Delete a secret with its grants and pending items, with proof of presence',
    positionals: ['<id>'],
    examples: ['agent-password secret delete github'],
    async run({ args, broker, print }) {
      const result = await broker.call('secret.delete', { id: args.at(0) });
      print.done(result, `Deleted ${result.id}.`);
    },
  },
];
