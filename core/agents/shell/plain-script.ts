/** Scripts such as `git status && ls | head`, which are common, and need no parser to be loaded. */
import { emptyCommand, type SimpleCommand } from './simple-command.ts';

/** Bare words, `&&` and `|`, with one space between them. Nothing here is quoted, expanded or redirected. */
const PLAIN = /^$|^[\w@:,./=-]+(?: (?:&& |\| )?[\w@:,./=-]+)*$/;
const LONGEST_PLAIN = 4096;
const RESERVED_WORD =
  /(?:^| )(?:if|then|elif|else|fi|for|select|in|while|until|do|done|case|esac|function|coproc|time)(?: |$)/;

/** The same as `posixCommands` gives, or undefined if the script is not that plain. */
export function plainCommands(script: string): SimpleCommand[] | undefined {
  if (script.length > LONGEST_PLAIN || !PLAIN.test(script) || RESERVED_WORD.test(script)) {
    return undefined;
  }
  return Array.from(script.matchAll(/[^ &|]+(?: [^ &|]+)*/g), ({ 0: text, index: start }) => {
    const end = start + text.length;
    const isInPipeline = script[start - 2] === '|' || script[end + 1] === '|';
    return { ...emptyCommand(start, end, isInPipeline ? [start] : []), words: text.split(' ') };
  });
}
