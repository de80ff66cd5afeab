/** What a `run` tells another inside it: which variables came from env files, and so must not win over the files. */
import type { Environment } from '../../../core/formats/dotenv/compose-dialect.ts';

export const FROM_FILES = 'AGENT_PASSWORD_FROM_FILES';

/** Sixteen bits of FNV-1a, which show that a script has set the variable anew, and are masked like a secret. */
function checksum(value: string): string {
  // The CRC in `node:zlib` would add a millisecond to each run, to load that module.
  let hash = 0x811c9dc5;
  // The environment turns a lone surrogate into U+FFFD, and the inner run must get the same sum.
  const text = value.toWellFormed();
  for (let index = 0; index < text.length; index += 1) {
    hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  }
  return ((hash ^ (hash >>> 16)) & 0xffff).toString(16).padStart(4, '0');
}

/** The value for `FROM_FILES`. */
export function listOfVariables(variables: Environment): string {
  return Object.entries(variables)
    .map(([name, value = '']) => `${checksum(value)}-${name}`)
    .join(',');
}

/** The variables that still have the values which an outer `run` took from env files. */
export function setByOuterRun(environment: Environment): string[] {
  const items = environment[FROM_FILES]?.split(',');
  if (items === undefined) {
    return [];
  }
  return Object.entries(environment).flatMap(([name, value = '']) =>
    items.includes(`${checksum(value)}-${name}`) ? [name] : [],
  );
}

export function without(environment: Environment, names: string[]): Environment {
  return Object.fromEntries(Object.entries(environment).filter(([name]) => !names.includes(name)));
}
