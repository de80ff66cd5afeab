/** What to inject, from the options, env files and the environment. */
import { existsSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { EnvFile } from '../../core/formats/dotenv/reader.ts';
import { looksSecret, referenceIn } from '../../core/formats/dotenv/secrecy.ts';
import { isVariableName } from '../../core/formats/variable-names.ts';
import type { MaskedValue } from '../../core/masking/masker.ts';
import { hasCode } from '../../core/protocol/errors.ts';
import type { Params } from '../../core/protocol/methods.ts';
import { visible } from '../../core/protocol/text.ts';
import { homeFolder } from '../../core/socket/address.ts';
import type { Context } from '../command.ts';
import { loadEnvFile } from '../dotenv/files.ts';

export interface Sources {
  wanted: Required<Pick<Params<'secrets.inject'>, 'references' | 'tags' | 'variables' | 'prefix'>>;
  /** Plain settings from env files. The environment wins over them, as it does with dotenv. */
  settings: Map<string, string>;
  /** Secrets that an env file still has in plain text. */
  exposed: MaskedValue[];
}

/** The nearest `.env`: here, or above here up to the root of the repository. */
function nearestEnvFile(): string | undefined {
  let found: string | undefined;
  for (let folder = process.cwd(); ; folder = dirname(folder)) {
    const path = join(folder, '.env');
    found ??= statSync(path, { throwIfNoEntry: false })?.isFile() ? path : undefined;
    if ((found && folder === process.cwd()) || existsSync(join(folder, '.git'))) {
      return found;
    }
    // Outside a repository a file further up, as in /tmp, could be anyone's.
    if (folder === dirname(folder) || folder === homeFolder()) {
      return undefined;
    }
  }
}

/** One that was never protected is the program's own business, and so is one that cannot be read. */
function protectedEnvFile({ args }: Context): EnvFile[] {
  const path = args.has('no-env-file') ? undefined : nearestEnvFile();
  try {
    const file = path === undefined ? undefined : loadEnvFile(path, args);
    return file?.entries.some(({ value }) => referenceIn(value) !== undefined) ? [file] : [];
  } catch (error) {
    if (hasCode(error, 'bad_input', 'limit') && !args.has('dialect')) {
      return [];
    }
    throw error;
  }
}

function namedOnCommandLine({ args }: Context): [string, string][] {
  return args.all('env').map((text) => {
    const [name = '', reference, ...rest] = text.split('=');
    if (!isVariableName(name) || !reference || rest.length > 0) {
      throw args.failure('-e takes NAME=REFERENCE, as in GH_TOKEN=github:password.');
    }
    return [name, referenceIn(reference) ?? reference];
  });
}

export function gatherSources(context: Context): Sources {
  const { args, print } = context;
  args.refuseTogether('env-file', 'no-env-file');
  const files = args.has('env-file')
    ? args.all('env-file').map((path) => loadEnvFile(path, args))
    : protectedEnvFile(context);
  for (const { text } of files.flatMap(({ warnings }) => warnings)) {
    print.note(`agent-password: ${visible(text)}`);
  }
  const fromFiles = new Map(files.flatMap(({ entries }) => entries).map(({ name, value }) => [name, value]));
  const references = [...Object.entries(process.env), ...fromFiles].flatMap(
    ([name, value = '']): [string, string][] => {
      const reference = referenceIn(value);
      return reference === undefined ? [] : [[name, reference]];
    },
  );
  const named = namedOnCommandLine(context);
  if (new Map(named).size < new Set(named.map(String)).size) {
    throw args.failure('-e gives one name to two references.');
  }
  const variables = [...new Map([...references, ...named])].map(([name, reference]) => ({ name, reference }));
  const settings = [...fromFiles].filter(([, value]) => referenceIn(value) === undefined);
  return {
    wanted: {
      references: args.all('secret'),
      tags: args.all('tag'),
      variables,
      prefix: args.get('env-prefix') ?? '',
    },
    settings: new Map(settings),
    exposed: settings
      .filter(([name, value]) => looksSecret(name, value))
      .map(([name, value]) => ({ name, value })),
  };
}
