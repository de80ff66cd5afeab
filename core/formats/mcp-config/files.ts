/** Which files hold an agent's MCP servers. This loads no parser and reads nothing. */
import { join, resolve } from 'node:path';

export type McpHost = 'claude' | 'codex' | 'cursor' | 'gemini' | 'opencode' | 'vscode';

type Environment = Readonly<Record<string, string | undefined>>;

const PATH_ENDINGS: [McpHost, RegExp][] = [
  ['claude', /(^|\/)(\.mcp\.json|\.claude\.json|\.claude\/\.config\.json)$/],
  ['codex', /(^|\/)\.codex\/config\.toml$/],
  ['cursor', /(^|\/)\.cursor\/mcp\.json$/],
  ['gemini', /(^|\/)\.gemini\/settings\.json$/],
  ['opencode', /(^|\/)opencode\.jsonc?$/],
  ['vscode', /(^|\/)(\.vscode|Code\/User)\/mcp\.json$/],
];

/** True for every name that such a file can have, and for some other files too. */
export function hasMcpConfigName(fileName: string): boolean {
  return /^((\.?mcp|\.claude|\.config|settings)\.json|config\.toml|opencode\.jsonc?)$/.test(fileName);
}

function editorSettingsFolder(home: string, environment: Environment): string {
  if (process.platform === 'darwin') {
    return join(home, 'Library', 'Application Support');
  }
  return process.platform === 'win32'
    ? environment.APPDATA || join(home, 'AppData', 'Roaming')
    : environment.XDG_CONFIG_HOME || join(home, '.config');
}

/** Where the user's own files would be, each with its agent. */
export function userMcpConfigs(home: string, environment: Environment): Map<string, McpHost> {
  const { CLAUDE_CONFIG_DIR, CODEX_HOME, GEMINI_CLI_HOME, XDG_CONFIG_HOME } = environment;
  const openCode = resolve(XDG_CONFIG_HOME || join(home, '.config'), 'opencode');
  return new Map([
    [resolve(CLAUDE_CONFIG_DIR || home, '.claude.json'), 'claude'],
    [resolve(CLAUDE_CONFIG_DIR || join(home, '.claude'), '.config.json'), 'claude'],
    [resolve(CODEX_HOME || join(home, '.codex'), 'config.toml'), 'codex'],
    [join(home, '.cursor', 'mcp.json'), 'cursor'],
    [resolve(GEMINI_CLI_HOME || home, '.gemini', 'settings.json'), 'gemini'],
    [join(openCode, 'opencode.json'), 'opencode'],
    [join(openCode, 'opencode.jsonc'), 'opencode'],
    [resolve(editorSettingsFolder(home, environment), 'Code', 'User', 'mcp.json'), 'vscode'],
  ]);
}

/** The agent that reads MCP servers from this path. `userFiles` adds the places to which variables have moved them. */
export function mcpHostOf(path: string, userFiles?: ReadonlyMap<string, McpHost>): McpHost | undefined {
  const slashed = path.replaceAll('\\', '/');
  return userFiles?.get(path) ?? PATH_ENDINGS.find(([, ending]) => ending.test(slashed))?.[0];
}
