/** Puts the values back, and gives each server its own command again. */
import { referenceIn } from '../../../../core/formats/dotenv/secrecy.ts';
import { referencesInArgument, withValues } from '../../../../core/formats/mcp-config/references.ts';
import type { McpConfig, Server } from '../../../../core/formats/mcp-config/servers.ts';
import type { Text } from '../../../../core/formats/mcp-config/tree.ts';
import type { StoredValue } from '../kind.ts';
import { applyEdits, type Edit, replacement } from './edits.ts';
import { type Wrapper, wrapperOf } from './wrapper.ts';
import { unwrap } from './wrapping.ts';

interface Use {
  holder: Text;
  references: string[];
  /** Undefined for an argument. */
  variable?: string;
}

function usesIn({ variables, words }: Server, { passed, length }: Wrapper): Use[] {
  const inVariables = variables.flatMap(({ key, value: holder }): Use[] => {
    const reference = holder.type === 'text' ? referenceIn(holder.value) : undefined;
    return holder.type === 'text' && reference !== undefined && passed.some(({ name }) => name === key)
      ? [{ holder, references: [reference], variable: key }]
      : [];
  });
  const inArguments = words
    .slice(length + 1)
    .filter((word) => word.type === 'text')
    .map((holder): Use => ({ holder, references: referencesInArgument(holder.value) }));
  return [...inVariables, ...inArguments.filter(({ references }) => references.length > 0)];
}

export function referencesIn({ servers }: McpConfig): string[] {
  const uses = servers.flatMap((server) => {
    const wrapper = wrapperOf(server);
    return wrapper ? usesIn(server, wrapper) : [];
  });
  return [...new Set(uses.flatMap(({ references }) => references))];
}

/** A server stays under `run` while it has a reference for which there is no value. */
function restore(config: McpConfig, server: Server, values: ReadonlyMap<string, StoredValue>): Edit[] {
  const wrapper = wrapperOf(server);
  if (!wrapper || !server.command) {
    return [];
  }
  const valueFor = (reference = ''): string | undefined => values.get(reference)?.value;
  const uses = usesIn(server, wrapper);
  const known = uses.filter(({ references }) => references.some((reference) => values.has(reference)));
  const edits = known.map(({ holder, references, variable }) =>
    replacement(
      config,
      holder,
      variable === undefined ? withValues(holder.value, valueFor) : (valueFor(references[0]) ?? ''),
    ),
  );
  if (uses.every(({ references }) => references.every((reference) => values.has(reference)))) {
    return [...edits, ...unwrap(config, server, server.command, wrapper)];
  }
  const unneeded = wrapper.passed.filter(({ name }) => known.some(({ variable }) => variable === name));
  return [...edits, ...unneeded.map(({ start, end }) => ({ start, end, text: '' }))];
}

export function unprotectServers(config: McpConfig, values: ReadonlyMap<string, StoredValue>): string {
  return applyEdits(
    config.text,
    config.servers.flatMap((server) => restore(config, server, values)),
  );
}
