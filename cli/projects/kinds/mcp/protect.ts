/** Replaces the secrets of local servers with references, and has those servers start under `run --mcp`. */
import { basename } from 'node:path';
import { REFERENCE_PREFIX } from '../../../../core/formats/dotenv/secrecy.ts';
import { argumentReference } from '../../../../core/formats/mcp-config/references.ts';
import { type FoundSecret, secretsOf } from '../../../../core/formats/mcp-config/secrets.ts';
import type { McpConfig, Server } from '../../../../core/formats/mcp-config/servers.ts';
import { lineAt, type Text } from '../../../../core/formats/mcp-config/tree.ts';
import type { MovedSecret, Protection } from '../kind.ts';
import { applyEdits, type Edit, replacement } from './edits.ts';
import { obstacleTo } from './obstacles.ts';
import { referencesIn } from './unprotect.ts';
import { type Launcher, wrapperOf } from './wrapper.ts';
import { passMore, wrap } from './wrapping.ts';

const LONGEST_SEGMENT = 40;

export interface Protected extends Pick<Protection, 'secrets' | 'left'> {
  text: string;
  moved: FoundSecret[];
}

function segment(name: string): string {
  return name.replace(/[^\w.@-]+|^\.+/g, '_').slice(0, LONGEST_SEGMENT) || '_';
}

/** As in `shop/mcp/cursor/github/GITHUB_TOKEN`. Two agents may give one server different keys. */
function newId(start: string, server: Server, name: string, taken: Set<string>): string {
  const project = server.project === undefined ? [] : [basename(server.project)];
  const wanted = [start, ...[...project, server.name, name].map(segment)].join('/');
  let id = wanted;
  for (let number = 2; taken.has(id); number += 1) {
    id = `${wanted}_${number}`;
  }
  taken.add(id);
  return id;
}

function wrappingOf(config: McpConfig, server: Server, launcher: Launcher, moved: FoundSecret[]): Edit[] {
  const own = moved.filter((secret) => secret.server === server);
  if (own.length === 0 || !server.command) {
    return [];
  }
  const names = [...new Set(own.filter(({ place }) => place === 'variable').map(({ name }) => name))];
  const wrapper = wrapperOf(server);
  return wrapper ? [passMore(config, wrapper, names)] : wrap(config, server, server.command, launcher, names);
}

export function protectServers(config: McpConfig, prefix: string, launcher: Launcher): Protected {
  const taken = new Set(referencesIn(config).map((reference) => reference.replace(/:.*/, '')));
  const inStrings = new Map<Text, Edit[]>();
  const secrets: MovedSecret[] = [];
  const moved: FoundSecret[] = [];
  const left: Protection['left'] = [];
  for (const found of secretsOf(config)) {
    const { name, server, holder, start, end, place } = found;
    const why = obstacleTo(config, found, launcher);
    if (why !== undefined || !server) {
      const where = server ? `of ${server.name}` : `on line ${lineAt(config.text, holder.start)}`;
      left.push({ name: `${name} ${where}`, why: why ?? '' });
      continue;
    }
    const id = newId(`${prefix}/mcp/${config.host}`, server, name, taken);
    const isVariable = place === 'variable';
    const text = isVariable ? `${REFERENCE_PREFIX}${id}:value` : argumentReference(`${id}:value`);
    inStrings.set(holder, [...(inStrings.get(holder) ?? []), { start, end, text }]);
    const fields = { value: holder.value.slice(start, end) };
    secrets.push({ id, name, type: 'api_key', fields });
    moved.push(found);
  }
  const edits = [
    ...[...inStrings].map(([holder, parts]) => replacement(config, holder, applyEdits(holder.value, parts))),
    ...config.servers.flatMap((server) => wrappingOf(config, server, launcher, moved)),
  ];
  return { text: applyEdits(config.text, edits), secrets, left, moved };
}
