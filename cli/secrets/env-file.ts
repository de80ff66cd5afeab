/** Writing an env file: private, atomic, and never over a link or over anything of the user's own. */
import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { ENV_FILE_HEADER } from '../../core/files/env-file-header.ts';
import { replaceFile } from '../../core/files/replace-file.ts';
import { checkWriteTarget } from '../../core/files/write-target.ts';

const LIST_START = '# Variables: ';
/** Enough to notice an edit, and too little to confirm a guess at a value. */
const CHECK_DIGITS = 4;

function withHeader(body: string): string {
  const check = createHash('sha256').update(body).digest('hex').slice(0, CHECK_DIGITS);
  return `${ENV_FILE_HEADER}${check}\n${body}`;
}

function whyNotOurs(path: string): string | undefined {
  const text = readFileSync(path, 'utf8');
  if (text === withHeader(text.slice(text.indexOf('\n') + 1))) {
    return undefined;
  }
  const problem = text.startsWith(ENV_FILE_HEADER)
    ? 'was edited since agent-password wrote it'
    : 'was not written by agent-password';
  return `${problem}, so it is left as it is`;
}

/** Run before the values are fetched too, so that a bad path does not spend a one-use grant. */
export function checkEnvFileTarget(path: string, force: boolean): void {
  checkWriteTarget(path, () => (force ? undefined : whyNotOurs(path)));
}

function variablesIn(path: string): string[] {
  const [header = '', list = ''] = existsSync(path) ? readFileSync(path, 'utf8').split('\n', 2) : [];
  return header.startsWith(ENV_FILE_HEADER) && list.startsWith(LIST_START)
    ? list.slice(LIST_START.length).split(' ')
    : [];
}

/** Replaces the file. Returns the variables that we had put there before and that it no longer has. */
export function writeEnvFile(path: string, names: string[], lines: string, force: boolean): string[] {
  checkEnvFileTarget(path, force);
  const dropped = variablesIn(path).filter((name) => !names.includes(name));
  const body = `${LIST_START}${names.join(' ')}\n${lines}`;
  replaceFile(path, withHeader(body), 0o600);
  return dropped;
}
