import { hasCode } from '../../core/protocol/errors.ts';
import { visible } from '../../core/protocol/text.ts';
import { readLineFile } from '../options/files.ts';
import type { Arguments } from '../parsing/arguments.ts';
import { onTerminal } from '../terminal/questions.ts';

const TRIES = 3;

export function givenFilePassword(args: Arguments): string | undefined {
  const path = args.get('file-password-file');
  return path === undefined ? undefined : readLineFile(path, 'file-password-file');
}

/** Opens a file with the password that was given. If it needs one and none was, the terminal asks. */
export async function withFilePassword<Result>(
  args: Arguments,
  open: (password: string | undefined) => Promise<Result>,
): Promise<Result> {
  let password = givenFilePassword(args);
  for (let asked = 0; ; asked += 1) {
    try {
      return await open(password);
    } catch (error) {
      const mayAsk = !args.has('file-password-file') && asked < TRIES;
      const isMistyped = hasCode(error, 'wrong_file_password') && (asked > 0 || !args.has('key-file'));
      if (!mayAsk || !(isMistyped || hasCode(error, 'file_password_required'))) {
        throw error;
      }
      password = await onTerminal(error, (terminal) => {
        terminal.say(visible(error.message));
        return terminal.askHidden('Password of the file: ');
      });
    }
  }
}
