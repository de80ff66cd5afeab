/** Runs the helpers that our set-up took off a host's list, as git would have, for a login that the vault lacks. */
import { spawnSync } from 'node:child_process';
import { isAbsolute } from 'node:path';
import type { Setting } from './settings.ts';

/** Ends the loop in which one of those helpers is a script that calls ours. */
const NESTED_VARIABLE = 'PASSWORD_GIT_HELPER_NESTED';

function shellCommand(helper: string): string {
  if (helper.startsWith('!')) {
    return helper.slice(1);
  }
  return isAbsolute(helper) ? helper : `git credential-${helper}`;
}

/** In Latin-1, so that every byte passes unchanged. */
function linesOf(bytes: Buffer | null): string[] {
  const lines = (bytes?.toString('latin1') ?? '').split(/\r?\n/);
  return lines.includes('') ? lines.slice(0, lines.indexOf('')) : lines;
}

function bytesOf(lines: string[]): Buffer {
  return Buffer.from(lines.map((line) => `${line}\n`).join(''), 'latin1');
}

function isFinal(lines: string[]): boolean {
  const has = (key: string): boolean => lines.some((line) => line.startsWith(`${key}=`));
  const quits = lines.some((line) => /^quit=(1|true|yes|on)$/i.test(line));
  return quits || (has('username') && has('password')) || has('credential');
}

/** Returns what they answered to `get`. Each sees the answers of those before it. */
export function runDisplaced(helpers: Setting[], operation: string, input: Buffer): Buffer {
  const given = linesOf(input);
  const answers: string[] = [];
  for (const { value } of process.env[NESTED_VARIABLE] ? [] : helpers) {
    const { stdout } = spawnSync('sh', ['-c', `${shellCommand(value)} ${operation}`], {
      input: bytesOf([...given, ...answers]),
      stdio: ['pipe', 'pipe', 'inherit'],
      env: { ...process.env, [NESTED_VARIABLE]: '1' },
    });
    if (operation === 'get') {
      answers.push(...linesOf(stdout));
      if (isFinal([...given, ...answers])) {
        break;
      }
    }
  }
  return bytesOf(answers);
}
