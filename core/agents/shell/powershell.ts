/** The simple commands of a PowerShell script. It knows quotes, comments and brackets, and no more grammar. */
import { emptyCommand, type ScriptCommands, type SimpleCommand, SUBSTITUTION } from './simple-command.ts';

const BETWEEN_COMMANDS = /(?:[\s;&|{}]|<#.*?#>|#[^\n]*)+/sy;
const BETWEEN_WORDS = /(?:[^\S\n]|,|`\r?\n|<#.*?#>)+/sy;
const COMMAND_END = /[\n;&|{})#]/;
const WORD_END = /[\s,;&|{})>]/;
const REDIRECT = /[\d*]?>>?(?:&\d|[ \t]*)/y;
/** `$text = Get-Content file` runs the command after the sign. */
const ASSIGNMENT = /\$[\w:]+[ \t]*\+?=[ \t]*/y;
const VARIABLE = /\$\{(?:env:)?(\w+)\}|\$(?:env:)?(\w+)/iy;
const LITERAL_STRING = /@'\r?\n(.*?)\n'@|'((?:[^']|'')*)'/sy;
const DEEPEST_NESTING = 256;

class Scanner {
  isWellFormed = true;
  readonly #text: string;
  #position = 0;
  #depth = 0;

  constructor(text: string) {
    this.#text = text;
  }

  /** Reads to the end of the text, or past the `)` that closes the present bracket. */
  commands(): SimpleCommand[] {
    const commands: SimpleCommand[] = [];
    for (;;) {
      this.#take(BETWEEN_COMMANDS);
      if (this.#next === '') {
        return commands;
      }
      if (!this.#skip(')')) {
        this.#take(ASSIGNMENT);
        commands.push(this.#command());
      } else if (this.#depth > 0) {
        return commands;
      }
    }
  }

  get #next(): string {
    return this.#text.charAt(this.#position);
  }

  #take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#position;
    const match = pattern.exec(this.#text);
    this.#position += match?.[0].length ?? 0;
    return match;
  }

  #skip(text: string): boolean {
    const isThere = this.#text.startsWith(text, this.#position);
    this.#position += isThere ? text.length : 0;
    return isThere;
  }

  #command(): SimpleCommand {
    const command = emptyCommand(this.#position, this.#position, []);
    for (;;) {
      this.#take(BETWEEN_WORDS);
      if (this.#next === '' || COMMAND_END.test(this.#next)) {
        return command;
      }
      const isRedirect = this.#take(REDIRECT) !== null;
      const word = this.#word(command);
      if (!isRedirect) {
        command.words.push(word);
      }
      command.end = this.#position;
    }
  }

  #word(command: SimpleCommand): string {
    let word = '';
    while (this.#next !== '' && !WORD_END.test(this.#next)) {
      const literal = this.#take(LITERAL_STRING);
      if (literal) {
        word += literal[1] ?? literal[2]?.replaceAll("''", "'");
      } else if (this.#skip('@"')) {
        word += this.#expandingString(command, '\n"@');
      } else if (this.#skip('"')) {
        word += this.#expandingString(command, '"');
      } else {
        this.isWellFormed &&= this.#next !== "'";
        word += this.#skip('(') ? this.#bracket(command) : this.#piece(command);
      }
    }
    return word;
  }

  #expandingString(command: SimpleCommand, closer: string): string {
    let text = '';
    while (!this.#skip(closer)) {
      if (this.#next === '') {
        this.isWellFormed = false;
        break;
      }
      text += this.#piece(command);
    }
    return text;
  }

  #bracket(command: SimpleCommand): string {
    if (this.#depth === DEEPEST_NESTING) {
      this.isWellFormed = false;
      return '';
    }
    this.#depth += 1;
    command.substitutions.push(...this.commands());
    this.#depth -= 1;
    return SUBSTITUTION;
  }

  /** One character, escape, variable or substitution. */
  #piece(command: SimpleCommand): string {
    if (this.#skip('$(')) {
      return this.#bracket(command);
    }
    const variable = this.#take(VARIABLE);
    if (variable) {
      command.variables.push(variable[1] ?? variable[2] ?? '');
      return variable[0];
    }
    this.#skip('`');
    const character = this.#next;
    this.#skip(character);
    return character;
  }
}

export function powerShellCommands(script: string): ScriptCommands {
  const scanner = new Scanner(script);
  const commands = scanner.commands().filter(({ start, end }) => start < end);
  return { commands, isWellFormed: scanner.isWellFormed };
}
