/**
 * Gives a package manager the tokens of protected `.npmrc` files, in a private copy of the user's own file.
 * Variables such as `npm_config_//host/:_authToken` would not do: dash drops them, and Yarn misreads them.
 */
import {
  pnpmWorkspaceOf,
  type RegistryCall,
  textAt,
  USER_FILE_VARIABLE,
  userNpmrc,
} from '../../core/agents/npm/config-files.ts';
import { registryCallOf } from '../../core/agents/npm/registry-calls.ts';
import { type Credential, credentialsFor } from '../../core/agents/npm/tokens.ts';
import { stepsOf } from '../../core/agents/shell/steps.ts';
import { hostInId, registryKey, writtenValue } from '../../core/formats/credential-files/npmrc.ts';
import { shellWord } from '../../core/formats/shell-word.ts';
import type { MaskedValue } from '../../core/masking/masker.ts';
import { Failure } from '../../core/protocol/errors.ts';
import { visible } from '../../core/protocol/text.ts';
import { homeFolder } from '../../core/socket/address.ts';
import type { Context } from '../command.ts';
import { scriptsRunBy } from '../dotenv/detect/package-scripts.ts';
import type { Injected } from './obtain.ts';

export interface NpmTokens {
  /** The references to fetch. Their names serve only for that and for masking, and are not set. */
  references: Map<string, string>;
  /** The text of the private file, and what to mask besides the tokens. */
  userFile(obtained: Injected): Promise<{ text: string; secrets: MaskedValue[] }>;
  /** Any other spelling of the private file's variable that is set already, and would compete with it. */
  variablesFor(path: string): Record<string, string>;
}

const MOST_SCRIPTS = 200;

/** `seen` has the scripts that were followed already, since they may call each other. */
function callsIn(script: string, folder: string, seen: Set<string>): RegistryCall[] {
  const home = homeFolder();
  if (seen.has(`${folder}\0${script}`)) {
    return [];
  }
  seen.add(`${folder}\0${script}`);
  return stepsOf({ script, folder, home, isPowerShell: false }).flatMap((step) => {
    const scripts = seen.size < MOST_SCRIPTS ? (scriptsRunBy(step, home) ?? []) : [];
    return [
      registryCallOf(step) ?? [],
      ...scripts.map((each) => callsIn(each.text, each.folder, seen)),
    ].flat();
  });
}

/** pnpm 9 prefers a package's own file, and pnpm 12 reads only the workspace root's, so the two have to agree. */
function inEachVersion(call: RegistryCall): RegistryCall[] {
  const root = call.manager === 'pnpm' ? pnpmWorkspaceOf(call.folder) : undefined;
  return root === undefined ? [call] : [call, { ...call, folder: root }];
}

function callsOf({ args }: Context): RegistryCall[] {
  const folder = process.cwd();
  const calls = callsIn(args.positionals.map(shellWord).join(' '), folder, new Set());
  const unknown: RegistryCall = { manager: 'npm', folder, isGlobal: false, namesUserFile: false };
  return calls.length === 0 && args.has('npmrc') ? [unknown] : calls.flatMap(inEachVersion);
}

function protectedCredentials(calls: RegistryCall[], userFile: string): Credential[] {
  const all = calls.flatMap((call) => {
    // With a file of its own in place of the user's, only the project's tokens are missed.
    const credentials = credentialsFor(call, call.namesUserFile ? '' : userFile);
    const missed = call.namesUserFile && credentials.find(({ reference }) => reference);
    if (missed) {
      throw new Failure(
        'conflict',
        `The tokens of ${visible(missed.path)} cannot reach a command that sets userconfig itself.`,
        'Name that file before run instead: NPM_CONFIG_USERCONFIG=FILE agent-password run -- …',
      );
    }
    return credentials;
  });
  const wanted = all.filter(({ reference }) => reference);
  for (const { key, value, path } of wanted) {
    const rival = all.find((other) => other.key === key && other.value !== value);
    if (rival) {
      throw new Failure(
        'conflict',
        visible(
          `${path} and ${rival.path} have different tokens for ${key}, and this command may use either.`,
        ),
        'Keep one of them, or start each package manager with a run of its own.',
      );
    }
  }
  return [...new Map(wanted.map((each) => [each.key, each])).values()];
}

/** Anyone who can edit the file could otherwise have a secret sent to a registry of their choice. */
async function requireOwnRegistry(
  { broker }: Context,
  { key, reference = '', path }: Credential,
): Promise<void> {
  const [id = ''] = reference.split(':');
  const host = registryKey(key)?.host ?? '';
  const { url, rules } = await broker.call('secret.show', { id });
  const hosts = [...(url && URL.canParse(url) ? [new URL(url).host] : []), ...(rules?.hosts ?? [])];
  // A secret that was typed in for a fresh clone has only its id to go by.
  const isOwn =
    hosts.length > 0
      ? hosts.some(
          (each) => each.replace(/^https?:\/\/|:443$/g, '') === host.toLowerCase().replace(/:443$/, ''),
        )
      : `/${id}/`.includes(`/${hostInId(host)}/`);
  if (!isOwn) {
    throw new Failure(
      'against_rules',
      visible(`${path} would send ${id} to ${host}, which is not that secret's registry.`),
      visible(
        `The command was not run. If the file is right, the human can run: agent-password secret put ${id} --url https://${host}/`,
      ),
    );
  }
}

function lineFor({ key, reference }: Credential, value: string): string {
  const written = writtenValue(value);
  if (written === undefined) {
    const message = `npm would take a part of ${reference} for a variable.`;
    throw new Failure('bad_input', visible(message), 'Check the stored token.');
  }
  return `${key}=${written}\n`;
}

/** The lines go last, so that they win, but before any section, in which npm would ignore them. */
function withLines(text: string, lines: string[]): string {
  const end = /^\[[^\]\r\n]*\]\s*$/m.exec(text)?.index ?? text.length;
  return `${text.slice(0, end)}\n${lines.join('')}${text.slice(end)}`;
}

/** `_auth` and `_password` are in base64, and a program may print what they stand for. */
function decodedSecrets({ key }: Credential, name: string, value: string): MaskedValue[] {
  const decoded = Buffer.from(value, 'base64').toString();
  const password = key.endsWith(':_auth') ? decoded.slice(decoded.indexOf(':') + 1) : decoded;
  return key.endsWith(':_authToken') || !/^[ -~]+$/.test(password) ? [] : [{ name, value: password }];
}

/** Undefined if the command has no use for a protected token. */
export function npmTokensFor(context: Context): NpmTokens | undefined {
  const userFile = userNpmrc(process.env, homeFolder());
  const credentials = protectedCredentials(callsOf(context), userFile);
  if (credentials.length === 0) {
    return undefined;
  }
  const named = credentials.map((credential, index) => ({ credential, name: `NPMRC_TOKEN_${index + 1}` }));
  return {
    references: new Map(named.map(({ name, credential }) => [name, credential.reference ?? ''])),
    async userFile(obtained) {
      const values = Object.fromEntries(obtained.map(({ name, value }) => [name, value]));
      for (const credential of credentials) {
        await requireOwnRegistry(context, credential);
      }
      const lines = named.map(({ name, credential }) => lineFor(credential, values[name] ?? ''));
      return {
        text: withLines(textAt(userFile), lines),
        secrets: named.flatMap(({ name, credential }) =>
          decodedSecrets(credential, name, values[name] ?? ''),
        ),
      };
    },
    variablesFor(path) {
      const spellings = Object.keys(process.env).filter((name) => USER_FILE_VARIABLE.test(name));
      return Object.fromEntries(spellings.map((name) => [name, path]));
    },
  };
}
