import { createHash } from 'node:crypto';

/** By this the CLI sees that a secret's values read back as it sent them. */
export function digestOfValues(values: string[]): string {
  return createHash('sha256').update(values.join('\0')).digest('hex');
}
