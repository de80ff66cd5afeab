/** What an MCP server is given: the secrets that its entry names, and none that the agent's environment refers to. */
import { FORWARDED } from '../../../core/agents/forwarded-variables.ts';
import { referenceIn } from '../../../core/formats/dotenv/secrecy.ts';
import {
  ARGUMENT_REFERENCE,
  referencesInArgument,
  withValues,
} from '../../../core/formats/mcp-config/references.ts';
import { isChangedByShell, isShellLine } from '../../../core/formats/mcp-config/shell-line.ts';
import { Failure } from '../../../core/protocol/errors.ts';
import { visible } from '../../../core/protocol/text.ts';
import type { Context } from '../../command.ts';
import { Arguments } from '../../parsing/arguments.ts';
import type { Obtained } from '../obtain.ts';
import { plainRun } from '../plain-command.ts';
import { gatherSources, type Prepared, type Sources } from '../sources.ts';

export interface ServerSources extends Sources {
  prepare(obtained: Obtained): Promise<Prepared & { args: string[] }>;
}

/** A reference is removed rather than passed on, so that the server cannot send it as if it were the secret. */
function dropInheritedReferences({ args, print }: Context): void {
  const inherited = Object.keys(process.env).filter(
    (name) => referenceIn(process.env[name] ?? '') !== undefined && !args.all('variable').includes(name),
  );
  for (const name of inherited) {
    delete process.env[name];
  }
  if (inherited.length > 0) {
    print.note(
      `agent-password: the server does not get ${visible(inherited.join(', '))}, which no --variable names.`,
    );
  }
}

function withheldBy({ args }: Context): string[] {
  const agent = args.get('withhold');
  const forwarded = agent === 'codex' || agent === 'gemini' ? FORWARDED[agent] : [];
  return forwarded.filter((name) => !args.all('variable').includes(name));
}

/** A run adds what its command seems to need from the project, as registry tokens for `npx`. A server must ask. */
function withoutCommand(context: Context): Context {
  const args = new Arguments('run');
  for (const name of Object.keys(plainRun.options ?? {})) {
    for (const value of context.args.all(name)) {
      args.add(name, value);
    }
  }
  return { ...context, args };
}

/** A value may have been replaced since `protect` saw it, and must never be run as a part of a command line. */
function refuseShellSyntax(command: string[], valueFor: (reference: string) => string | undefined): void {
  for (const line of command.filter((_, index) => isShellLine(command.slice(0, index)))) {
    for (const { 1: reference = '', index } of line.matchAll(ARGUMENT_REFERENCE)) {
      if (isChangedByShell(line.slice(0, index), valueFor(reference) ?? '')) {
        throw new Failure(
          'bad_input',
          `${reference} has characters that the shell would interpret in the server's command line.`,
          `Give it as a variable: add -e NAME=${reference} before the --, and write "$NAME" in the line.`,
        );
      }
    }
  }
}

export async function gatherServerSources(context: Context): Promise<ServerSources> {
  dropInheritedReferences(context);
  const usesProject = context.args.has('npmrc') || !context.args.has('no-env-file');
  const sources = await gatherSources(usesProject ? context : withoutCommand(context));
  const words = context.args.positionals.slice(1);
  // The broker hands out values by variable, so each reference in an argument has one, which is never set.
  const inArguments = [...new Set(words.flatMap(referencesInArgument))].map((reference, index) => ({
    name: `AGENT_PASSWORD_ARGUMENT_${index + 1}`,
    reference,
  }));
  const referenceOf = new Map(inArguments.map(({ name, reference }) => [name, reference]));

  return {
    wanted: { ...sources.wanted, variables: [...sources.wanted.variables, ...inArguments] },
    async prepare(obtained) {
      const values = obtained.variables.flatMap((each) => {
        const name = referenceOf.get(each.name);
        return name === undefined ? [] : [{ ...each, name }];
      });
      const withNul = values.find(({ value }) => value.includes('\0'));
      if (withNul) {
        const message = `${withNul.name} has a NUL byte, which no argument can hold.`;
        throw new Failure('bad_input', message, 'Store it encoded, for example with base64.');
      }
      const valueFor = (reference: string): string | undefined =>
        values.find(({ name }) => name === reference)?.value;
      refuseShellSyntax(context.args.positionals, valueFor);
      const variables = obtained.variables.filter(({ name }) => !referenceOf.has(name));
      const { env, secrets, cleanUp } = await sources.prepare({ ...obtained, variables });
      const withheld = withheldBy(context);
      return {
        args: words.map((word) => withValues(word, valueFor)),
        env: Object.fromEntries(Object.entries(env).filter(([name]) => !withheld.includes(name))),
        secrets: [...secrets, ...values.filter(({ isSecret }) => isSecret)],
        cleanUp,
      };
    },
  };
}
