/** What a `run` tells another inside it: which variables came from env files, and so must not win over the files. */
import type { Environment } from '../../../core/formats/dotenv/compose-dialect.ts';

export const FROM_FILES = 'AGENT_PASSWORD_FROM_FILES';

/** Sixteen bits of a CRC, which show that a script has set the variable anew, and are masked like a secret. */
async function checksumFunction(): Promise<(value: string) => string> {
  const { crc32 } = await import('node:zlib');
  return (value) => (crc32(value) & 0xffff).toString(16).padStart(4, '0');
}

/** The value for `FROM_FILES`. */
export async function listOfVariables(variables: Environment): Promise<string> {
  const checksum = await checksumFunction();
  return Object.entries(variables)
    .map(([name, value = '']) => `${checksum(value)}-${name}`)
    .join(',');
}

/** The variables that still have the values which an outer `run` took from env files. */
export async function setByOuterRun(environment: Environment): Promise<string[]> {
  const items = environment[FROM_FILES]?.split(',');
  if (items === undefined) {
    return [];
  }
  const checksum = await checksumFunction();
  return Object.entries(environment).flatMap(([name, value = '']) =>
    items.includes(`${checksum(value)}-${name}`) ? [name] : [],
  );
}

export function without(environment: Environment, names: string[]): Environment {
  return Object.fromEntries(Object.entries(environment).filter(([name]) => !names.includes(name)));
}
