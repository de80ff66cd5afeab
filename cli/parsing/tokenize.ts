/** Splits a command line as `util.parseArgs` does when it is not strict. That takes too long to load. */
import type { Option } from '../command.ts';

/** `index` is the place of its word in the command line. */
export type Token =
  | { kind: 'positional'; index: number; value: string }
  | { kind: 'option'; name: string; rawName: string; value: string | undefined; inlineValue: boolean };

type Options = Record<string, Option>;

function takesValue(options: Options, name: string): boolean {
  return options[name]?.value !== undefined && !options[name].valueIsOptional;
}

function optionToken(name: string, rawName: string, value: string | undefined): Token {
  return { kind: 'option', name, rawName, value, inlineValue: value !== undefined };
}

function longOption(word: string): Token {
  const end = word.includes('=', 3) ? word.indexOf('=') : undefined;
  return optionToken(word.slice(2, end), word.slice(0, end), end ? word.slice(end + 1) : undefined);
}

/** In `-qsslack`, the first letter that takes a value takes the rest. */
function shortOptions(word: string, options: Options): Token[] {
  const tokens: Token[] = [];
  for (let place = 1; place < word.length; place += 1) {
    const letter = word.charAt(place);
    const name = Object.keys(options).find((each) => options[each]?.short === letter) ?? letter;
    if (takesValue(options, name)) {
      return [...tokens, optionToken(name, `-${letter}`, word.slice(place + 1) || undefined)];
    }
    tokens.push(optionToken(name, `-${letter}`, undefined));
  }
  return tokens;
}

export function tokenize(argv: string[], options: Options): Token[] {
  const tokens: Token[] = [];
  let optionsHaveEnded = false;
  for (let index = 0; index < argv.length; index += 1) {
    const word = argv[index] ?? '';
    if (optionsHaveEnded || word === '-' || !word.startsWith('-')) {
      tokens.push({ kind: 'positional', index, value: word });
    } else if (word === '--') {
      optionsHaveEnded = true;
    } else {
      tokens.push(...(word.startsWith('--') ? [longOption(word)] : shortOptions(word, options)));
      const last = tokens.at(-1);
      if (last?.kind === 'option' && !last.inlineValue && takesValue(options, last.name)) {
        index += 1;
        last.value = argv[index];
      }
    }
  }
  return tokens;
}
