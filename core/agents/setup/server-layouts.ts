/** Where and how the agents with JSON settings list their MCP servers. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { FORWARDED } from '../forwarded-variables.ts';
import { setting } from './config-files.ts';
import type { SetupLocation } from './location.ts';
import { jsonServer } from './parts/json-server.ts';
import type { Part } from './parts/part.ts';
import { SERVER_NAME } from './parts/server-command.ts';

const USUAL_KEYS = ['mcpServers'];

export function stdioServer(path: string): Part {
  return jsonServer({ path, keys: USUAL_KEYS, defaults: { type: 'stdio' } });
}

/** A user's servers are in the file that holds Claude Code's own state, sign-in included. */
export function claudeServer({ scope, root, environment }: SetupLocation, folder: string): Part {
  if (scope === 'project') {
    return stdioServer(join(root, '.mcp.json'));
  }
  const older = join(folder, '.config.json');
  const path = existsSync(older)
    ? older
    : join(environment.CLAUDE_CONFIG_DIR ? folder : root, '.claude.json');
  return { ...stdioServer(path), isPrivate: true, lock: `${path}.lock` };
}

export function geminiServer(path: string): Part {
  const env = Object.fromEntries(FORWARDED.gemini.map((name) => [name, `$${name}`]));
  return jsonServer({ path, keys: USUAL_KEYS, defaults: { env } });
}

/**
 * OpenCode merges these files. Use the file that names our server, or else any that exists. Both major
 * versions read `mcp.NAME`. Only OpenCode 2 reads `mcp.servers.NAME`, which is used where the file has that form.
 */
export function openCodeServer(folders: [string, ...string[]]): Part {
  const files = folders
    .flatMap((folder) => [join(folder, 'opencode.json'), join(folder, 'opencode.jsonc')])
    .filter((path) => existsSync(path));
  const places = files.flatMap((path) => [
    { path, keys: ['mcp', 'servers'] },
    { path, keys: ['mcp'] },
  ]);
  const isServerList = ({ path, keys }: (typeof places)[number]): boolean =>
    setting(path, ...keys) !== undefined && setting(path, ...keys, 'type')?.type !== 'string';
  const place = places.find(({ path, keys }) => setting(path, ...keys, SERVER_NAME)) ??
    places.find(isServerList) ?? { path: files[0] ?? join(folders[0], 'opencode.json'), keys: ['mcp'] };
  return jsonServer({ ...place, defaults: { type: 'local' }, hasCommandList: true });
}
