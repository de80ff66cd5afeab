/** What to inject, from the options, env files and the environment. */
import type { Written } from '../../core/formats/dotenv/lines.ts';
import { REFERENCE_PREFIX, referenceIn } from '../../core/formats/dotenv/secrecy.ts';
import { hasBracedTemplate } from '../../core/formats/dotenv/syntaxes.ts';
import { isVariableName } from '../../core/formats/variable-names.ts';
import type { MaskedValue } from '../../core/masking/masker.ts';
import { Failure } from '../../core/protocol/errors.ts';
import type { Params } from '../../core/protocol/methods.ts';
import { visible } from '../../core/protocol/text.ts';
import type { Context } from '../command.ts';
import { ProjectVariables } from '../dotenv/run/project-variables.ts';
import type { Injected } from './obtain.ts';

export interface Sources {
  wanted: Required<Pick<Params<'secrets.inject'>, 'references' | 'tags' | 'variables' | 'prefix'>>;
  /** The command's environment, and the secrets to mask besides those that were injected. */
  environmentWith(injected: Injected): Promise<{ env: NodeJS.ProcessEnv; exposed: MaskedValue[] }>;
}

function namedOnCommandLine({ args }: Context): Map<string, string> {
  const named = args.all('env').map((text): [string, string] => {
    const [name = '', reference, ...rest] = text.split('=');
    if (!isVariableName(name) || !reference || rest.length > 0) {
      throw args.failure('-e takes NAME=REFERENCE, as in GH_TOKEN=github:password.');
    }
    return [name, referenceIn(reference) ?? reference];
  });
  if (new Map(named).size < new Set(named.map(String)).size) {
    throw args.failure('-e gives one name to two references.');
  }
  return new Map(named);
}

function referencesInEnvironment(): [string, string][] {
  return Object.entries(process.env).flatMap(([name, value = '']): [string, string][] => {
    const reference = referenceIn(value);
    return reference === undefined ? [] : [[name, reference]];
  });
}

function refuseNul(injected: Injected): void {
  const withNul = injected.find(({ value }) => value.includes('\0'));
  if (withNul) {
    const message = `${withNul.name} has a NUL byte, which no environment variable can hold.`;
    throw new Failure('bad_input', message, 'Store it encoded, for example with base64.');
  }
}

export async function gatherSources(context: Context): Promise<Sources> {
  const { args, print } = context;
  const named = namedOnCommandLine(context);
  const project = new ProjectVariables(context);
  const standIns = [...named].map(([name, reference]) => [name, REFERENCE_PREFIX + reference]);
  const fromFiles = await project.references({ ...process.env, ...Object.fromEntries(standIns) });
  const variables = new Map([...referencesInEnvironment(), ...fromFiles, ...named]);
  const wanted = {
    references: args.all('secret'),
    tags: args.all('tag'),
    variables: [...variables].map(([name, reference]) => ({ name, reference })),
    prefix: args.get('env-prefix') ?? '',
  };
  if (wanted.references.length + wanted.tags.length + variables.size === 0) {
    await project.giveDirections();
  }
  return {
    wanted,
    async environmentWith(injected) {
      refuseNul(injected);
      const stored = new Map<string, string | Written>();
      const given: Record<string, string> = {};
      for (const { name, value, templateQuote } of injected) {
        const reference = fromFiles.get(name);
        if (reference !== undefined) {
          stored.set(reference, templateQuote === undefined ? value : { quote: templateQuote, text: value });
        }
        if (reference === undefined || named.has(name)) {
          given[name] = value;
          if (templateQuote !== undefined && hasBracedTemplate(value)) {
            print.warn(
              `agent-password: ${visible(name)} is a template, which is expanded only when it comes from its env file.`,
            );
          }
        }
      }
      const { environment, exposed } = await project.values({ ...process.env, ...given }, stored);
      return { env: { ...environment, ...given }, exposed };
    },
  };
}
