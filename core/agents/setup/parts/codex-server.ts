/**
 * Our MCP server in Codex's config.toml. It is found by its table and not by marks, because Codex rewrites the
 * file: it puts new tables before a closing comment, and `codex mcp add` lays every server out afresh.
 */
import { isDeepStrictEqual } from 'node:util';
import { Failure } from '../../../protocol/errors.ts';
import { REMOTE_VARIABLES } from '../../names.ts';
import { parseStatements, type Statement, stringOf } from '../toml.ts';
import { type Launch, lineEnding, type Part } from './part.ts';
import { parseLaunch, SERVER_NAME, serverArguments, serverNameClash } from './server-command.ts';

const SERVERS = 'mcp_servers';
const TABLE = [SERVERS, SERVER_NAME];

/** Codex withholds these from a server. Without them, a broker that the server starts has no window. */
const FORWARDED = `DISPLAY WAYLAND_DISPLAY XAUTHORITY DBUS_SESSION_BUS_ADDRESS DESKTOP_SESSION SSH_CONNECTION
  XDG_RUNTIME_DIR XDG_CURRENT_DESKTOP XDG_SESSION_TYPE XDG_SESSION_ID XDG_CONFIG_HOME
  PASSWORD_APP_DIR PASSWORD_KEYCHAIN_SERVICE PASSWORD_KEYCHAIN_ACCOUNT`.split(/\s+/);

/** Written where the key is absent, so that the user's own choice stands. */
const DEFAULTS = {
  env_vars: [...FORWARDED, ...REMOTE_VARIABLES],
  // `codex exec` cannot prompt, and so refuses the call. The broker asks the human itself.
  default_tools_approval_mode: 'approve',
};

/** JSON's strings are TOML's too. */
function written(value: string | string[]): string {
  return Array.isArray(value) ? `[${value.map(written).join(', ')}]` : JSON.stringify(value);
}

function isOwn({ keys }: Statement): boolean {
  return keys[0] === SERVERS && keys[1] === SERVER_NAME;
}

function named(statements: Statement[], ...keys: string[]): Statement | undefined {
  return statements.find((statement) => isDeepStrictEqual(statement.keys, [...TABLE, ...keys]));
}

function wordsOf(pair: Statement | undefined): string[] {
  return (pair?.value ?? []).filter(({ text }) => !/^[[\],]/.test(text)).map(stringOf);
}

function launchAmong(statements: Statement[]): Launch | undefined {
  const words = ['command', 'args'].flatMap((key) => wordsOf(named(statements, key)));
  return named(statements)?.kind === 'table' ? parseLaunch(words) : undefined;
}

/** TOML lets no later table extend an inline one, and a list of tables would take ours into its last entry. */
function requireRoomForTable(statements: Statement[], path: string): void {
  if (statements.some(({ kind, keys }) => kind !== 'table' && isDeepStrictEqual(keys, [SERVERS]))) {
    throw new Failure(
      'bad_input',
      `${path} defines ${SERVERS} inline or as a list, which no table can add to, so nothing was changed.`,
      `Give each server a table of its own, [${SERVERS}.NAME], and set up again.`,
    );
  }
  if (statements.some(isOwn)) {
    throw serverNameClash(path);
  }
}

function withLineAt(text: string, offset: number, line: string): string {
  const ending = lineEnding(text);
  const before = text.slice(0, offset);
  const opening = before === '' || before.endsWith('\n') ? '' : ending;
  return before + opening + line.replaceAll('\n', ending) + ending + text.slice(offset);
}

function withPair(text: string, path: string, key: string, value: string | string[]): string {
  const statements = parseStatements(text, path);
  const pair = named(statements, key);
  const first = pair?.value[0];
  const last = pair?.value.at(-1);
  if (!first || !last) {
    const previous = statements.findLast(({ table }) => isDeepStrictEqual(table, TABLE));
    return withLineAt(text, previous?.end ?? text.length, `${key} = ${written(value)}`);
  }
  return isDeepStrictEqual(wordsOf(pair), [value].flat())
    ? text
    : text.slice(0, first.offset) + written(value) + text.slice(last.offset + last.text.length);
}

/** A table's header takes the empty line above it along. */
function withoutStatement(text: string, { kind, start, end }: Statement): string {
  const before = text.slice(0, start);
  return (kind === 'pair' ? before : before.replace(/\n\r?\n$/, '\n')) + text.slice(end);
}

export function codexServer(path: string): Part {
  return {
    role: 'MCP server',
    path,
    blank: '',
    add(existing, launch) {
      let text = existing ?? '';
      const statements = parseStatements(text, path);
      if (!launchAmong(statements)) {
        requireRoomForTable(statements, path);
        text = withLineAt(text, text.length, `${text === '' ? '' : '\n'}[${TABLE.join('.')}]`);
      }
      const pairs: [string, string | string[]][] = [
        ['command', launch.program],
        ['args', serverArguments(launch, launchAmong(statements))],
        ...Object.entries(DEFAULTS).filter(([key]) => !named(statements, key)),
      ];
      return pairs.reduce((sum, [key, value]) => withPair(sum, path, key, value), text);
    },
    remove(text) {
      const statements = parseStatements(text, path);
      if (!launchAmong(statements)) {
        return text;
      }
      const rest = statements.filter(isOwn).reduceRight(withoutStatement, text);
      return rest === '' ? undefined : rest;
    },
    launchIn: (text) => launchAmong(parseStatements(text, path)),
    hasForeignEntry(text) {
      const statements = parseStatements(text, path);
      return statements.some(isOwn) && !launchAmong(statements);
    },
  };
}
