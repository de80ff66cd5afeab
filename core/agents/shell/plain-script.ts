/** Scripts such as `git status && grep -rn "TODO" src 2>&1 | head`, which are common, and need no parser to be loaded. */
import { emptyCommand, type SimpleCommand } from './simple-command.ts';

/** A redirection that names no real file, an operator, or a word in which nothing is escaped or substituted. */
const TOKEN = /2?>(?:&1|\/dev\/null)|&&|\|\|?|(?:[\w@:,./=*-]|'[^']*'|"[^"$`\\]*")+/g;
const QUOTED = /'([^']*)'|"([^"]*)"/g;
const LONGEST_PLAIN = 4096;
const OPERATORS = ['&&', '||', '|'];
const RESERVED_WORDS =
  'if then elif else fi for select in while until do done case esac function coproc time'.split(' ');

function isRedirection(token: string): boolean {
  return token.startsWith('>') || token.startsWith('2>');
}

function unquoted(word: string): string {
  return word.includes("'") || word.includes('"') ? word.replace(QUOTED, '$1$2') : word;
}

/** The same as `posixCommands` gives, or undefined unless the script is only such tokens, one space apart. */
export function plainCommands(script: string): SimpleCommand[] | undefined {
  if (script === '') {
    return [];
  }
  const tokens = script.length > LONGEST_PLAIN ? null : script.match(TOKEN);
  if (tokens?.join(' ') !== script) {
    return undefined;
  }
  const commands: SimpleCommand[] = [];
  let own: string[] = [];
  let start = 0;
  let operatorBefore = '';
  // A last operator ends the last command.
  for (const token of [...tokens, '&&']) {
    if (!OPERATORS.includes(token)) {
      own.push(token);
      continue;
    }
    const words = own.filter((each) => !isRedirection(each)).map(unquoted);
    if (words.length === 0 || words.some((word) => RESERVED_WORDS.includes(word))) {
      return undefined;
    }
    const end = start + own.join(' ').length;
    const isInPipeline = operatorBefore === '|' || token === '|';
    commands.push({ ...emptyCommand(start, end, isInPipeline ? [start] : []), words });
    own = [];
    start = end + ` ${token} `.length;
    operatorBefore = token;
  }
  return commands;
}
