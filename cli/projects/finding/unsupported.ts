/** Files of variables that their tools read by themselves, so that a reference in them would not work. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { looksSecret } from '../../../core/formats/dotenv/secrecy.ts';
import { isTemplateName } from './env-names.ts';

/** direnv's, Wrangler's and Flask's. */
const NAME = /^\.(envrc|dev\.vars|flaskenv)(\.|$)/;
/** A value that starts with `$` or a backtick comes from elsewhere. */
const ASSIGNMENT = /^[ \t]*(?:export[ \t]+)?(\w+)=['"]?([^\s'"$`][^\s'"]*)/gm;

export function isUnsupportedName(name: string): boolean {
  return NAME.test(name) && !isTemplateName(name);
}

function mayHoldSecrets(path: string): boolean {
  try {
    const assignments = [...readFileSync(path, 'latin1').matchAll(ASSIGNMENT)];
    return assignments.some(([, name = '', value = '']) => looksSecret(name, value));
  } catch {
    return true;
  }
}

export function unsupportedWarnings(root: string, paths: string[]): string[] {
  return paths
    .filter((path) => mayHoldSecrets(join(root, path)))
    .map(
      (path) =>
        `${path} seems to hold secrets in plain text, and protect cannot rewrite such a file. Move them to a .env file.`,
    );
}
