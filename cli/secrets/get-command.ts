import { resolve } from 'node:path';
import { ENV_FORMATS, envFileText } from '../../core/formats/env-writer.ts';
import {
  isVariableName,
  type NamedField,
  refuseCollisions,
  variableName,
} from '../../core/formats/variable-names.ts';
import { parseReference } from '../../core/protocol/references.ts';
import { visible } from '../../core/protocol/text.ts';
import type { Command, Context } from '../command.ts';
import type { Arguments } from '../parsing/arguments.ts';

function wantedFields(args: Arguments): { id: string; wanted: NamedField[] } {
  const { pattern: id, field: inReference } = parseReference(args.at(0));
  const wanted = [...(inReference ? [inReference] : []), ...args.all('field')].map((text) => {
    const [field = '', ...rename] = text.split('=');
    if (rename.length > 0 && !(args.has('env-file') && isVariableName(rename.join('=')))) {
      throw args.failure('--field name=VARIABLE needs --env-file, and a variable of letters, digits and _.');
    }
    return { id, field, name: rename[0] ?? variableName(id, field) };
  });
  return { id, wanted };
}

function fetchValues({ broker }: Context, id: string, wanted: NamedField[]): Promise<Record<string, string>> {
  return broker.call('secrets.get', { id, fields: wanted.map(({ field }) => field) });
}

async function toEnvFile(context: Context, id: string, wanted: NamedField[]): Promise<void> {
  const { args, print } = context;
  const { checkEnvFileTarget, writeEnvFile } = await import('./env-file.ts');
  const path = resolve(args.get('env-file') ?? '');
  refuseCollisions(wanted);
  checkEnvFileTarget(path, args.has('force'));
  const values = await fetchValues(context, id, wanted);
  const all = Object.keys(values).map((field) => ({ id, field, name: variableName(id, field) }));
  const named = wanted.length > 0 ? wanted : all;
  refuseCollisions(named);
  const variables = new Map(named.map(({ field, name }) => [name, values[field] ?? '']));
  const format = args.choice('env-format', ENV_FORMATS) ?? 'sh';
  const names = [...variables.keys()];
  const dropped = writeEnvFile(path, names, envFileText(variables, format), args.has('force'));
  print.done({ path, format, variables: names, dropped }, `Wrote ${names.join(', ')} to ${visible(path)}`);
  if (dropped.length > 0) {
    print.note(`It no longer has ${visible(dropped.join(', '))}. Give each secret a file of its own.`);
  }
}

/** A pipe gets the exact bytes. A terminal gets no escape codes from a value. */
function printable(value: string): string {
  return process.stdout.isTTY ? value.replace(/[^\n\t]+/g, visible) : value;
}

export const secretsGet: Command = {
  name: 'secrets get',
  summary: 'Get approved fields; one field prints bare',
  positionals: ['<id>'],
  options: {
    field: {
      help: 'Only this field; name=VARIABLE renames it in an env file',
      value: 'name',
      repeatable: true,
    },
    'env-file': { help: 'Write a private file and print only the variable names', value: 'path' },
    'env-format': { help: 'Who will read the file (default sh)', value: 'format', choices: ENV_FORMATS },
    force: { help: 'Replace a file that agent-password did not write' },
    'no-newline': { help: 'Print one field with no newline after it', short: 'n' },
  },
  examples: [
    'agent-password secrets get github --field username --field password --env-file github.env',
    'agent-password secrets get github --field password=GH_TOKEN --env-file ci.env --env-format docker',
    'agent-password secrets get github --json',
  ],
  async run(context) {
    const { args, print } = context;
    const { id, wanted } = wantedFields(args);
    if (args.has('env-file')) {
      await toEnvFile(context, id, wanted);
      return;
    }
    if (args.has('env-format') || args.has('force')) {
      throw args.failure('--env-format and --force go with --env-file.');
    }
    const values = await fetchValues(context, id, wanted);
    const entries = Object.entries(values);
    if (entries.length === 1 && !print.json) {
      process.stdout.write(printable(entries[0]?.[1] ?? '') + (args.has('no-newline') ? '' : '\n'));
    } else {
      print.result(values, () => entries.map(([name, value]) => `${name}: ${printable(value)}`).join('\n'));
    }
  },
};
