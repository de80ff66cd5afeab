/** Sentences that the terminal, the native dialogs and the page all use. Their output is safe to show. */
import { describeDuration } from './duration.ts';
import { visible } from './text.ts';
import type { Caller } from './views.ts';

const LONGEST_PATH = 60;

export const KEYCHAIN_WARNING =
  'On Linux and Windows, and on macOS outside the signed app, any program that you run can read ' +
  'the keychain item, and with it the whole vault.';

/** The end of a path is what names the project. */
function endOf(path: string): string {
  return path.length > LONGEST_PATH ? `…${path.slice(1 - LONGEST_PATH).toWellFormed()}` : path;
}

export function describeCaller(caller: Caller): string {
  if (!caller.verified) {
    return 'unverified: the system cannot name this caller';
  }
  const process = `${visible(caller.name)} (pid ${caller.pid})`;
  return caller.cwd === null ? process : `${process} in ${endOf(visible(caller.cwd))}`;
}

export function describeTerm(term: { once: boolean; seconds?: number | undefined }): string {
  const duration = term.seconds === undefined ? undefined : describeDuration(term.seconds);
  if (term.once) {
    return duration ? `one use within ${duration}` : 'one use';
  }
  return duration ?? 'this session';
}
