/** The servers in an agent's file, in one shape for every agent. */
import { Failure } from '../../protocol/errors.ts';
import type { McpHost } from './files.ts';
import { parseJson } from './json-tree.ts';
import { parseToml } from './toml-tree.ts';
import {
  type Document,
  itemsOf,
  type Member,
  malformedConfig,
  memberOf,
  membersOf,
  type Table,
  textOf,
  type Value,
  valueAt,
} from './tree.ts';

export interface Server {
  name: string;
  /** For a server that Claude Code keeps in the user's file for one project: that project's folder. */
  project: string | undefined;
  entry: Table;
  /** Undefined for a remote server. */
  command: Member | undefined;
  /** The program, and then its arguments. */
  words: Value[];
  variables: Member[];
}

export interface McpConfig extends Document {
  text: string;
  host: McpHost;
  servers: Server[];
}

function entriesIn(root: Table, host: McpHost): Member[] {
  if (host !== 'opencode') {
    const key = { claude: 'mcpServers', codex: 'mcp_servers', cursor: 'mcpServers', gemini: 'mcpServers' };
    return membersOf(valueAt(root, host === 'vscode' ? 'servers' : key[host]));
  }
  // OpenCode 2 has `mcp.servers.NAME`, and OpenCode 1 may have a server that is named "servers".
  return membersOf(valueAt(root, 'mcp')).flatMap((member) =>
    member.key === 'servers' && textOf(valueAt(member.value, 'type')) === undefined
      ? membersOf(member.value)
      : [member],
  );
}

function serversIn(root: Value, host: McpHost, project?: string): Server[] {
  return (root.type === 'table' ? entriesIn(root, host) : []).flatMap(({ key: name, value: entry }) => {
    if (entry.type !== 'table') {
      return [];
    }
    const command = memberOf(entry, 'command');
    const words =
      host === 'opencode'
        ? itemsOf(command?.value)
        : [...(command ? [command.value, ...itemsOf(valueAt(entry, 'args'))] : [])];
    const variables = membersOf(valueAt(entry, host === 'opencode' ? 'environment' : 'env'));
    return [{ name, project, entry, command, words, variables }];
  });
}

function parse(text: string, host: McpHost, file: string): Document {
  try {
    return host === 'codex' ? parseToml(text, file) : parseJson(text, file);
  } catch (error) {
    throw error instanceof Failure ? error : malformedConfig(file, 'is nested too deeply to be read');
  }
}

/** `text` has no byte-order mark. `file` is only for the message about a malformed one. */
export function readMcpConfig(text: string, host: McpHost, file: string): McpConfig {
  const document = parse(text, host, file);
  const projects = host === 'claude' ? membersOf(valueAt(document.root, 'projects')) : [];
  const servers = [
    ...serversIn(document.root, host),
    ...projects.flatMap(({ key, value }) => serversIn(value, host, key)),
  ];
  return { ...document, text, host, servers };
}
