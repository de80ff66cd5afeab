/** Reads the options at the start of a program's arguments. */

export interface Option {
  name: string;
  /** Empty for an option that takes no value. */
  value: string;
}

export interface Arguments {
  options: Option[];
  /** From the first word that is neither an option nor an option's value. */
  rest: string[];
}

/** Whether `name` is in a space-separated list. */
export function isListed(name: string, list = ''): boolean {
  return list.split(/\s+/).includes(name) && name !== '';
}

/** In a group such as `-nu root` or `-uroot`, the first letter that takes a value takes all that follows. */
function optionIn(word: string, withValue: string): { name: string; value?: string } {
  if (word.startsWith('--')) {
    const sign = word.indexOf('=');
    return sign < 0 ? { name: word } : { name: word.slice(0, sign), value: word.slice(sign + 1) };
  }
  const index = word.split('').findIndex((letter) => isListed(`-${letter}`, withValue));
  if (index < 0) {
    return { name: word };
  }
  const name = `-${word[index]}`;
  return index === word.length - 1 ? { name } : { name, value: word.slice(index + 1).replace(/^=/, '') };
}

/** `withValue` lists the options that take a value, with spaces between them. */
export function leadingOptions(args: string[], withValue: string): Arguments {
  const options: Option[] = [];
  const rest = [...args];
  while (rest[0]?.startsWith('-')) {
    const word = rest.shift() ?? '';
    if (word === '--') {
      break;
    }
    const { name, value } = optionIn(word, withValue);
    options.push({ name, value: value ?? (isListed(name, withValue) ? rest.shift() : undefined) ?? '' });
  }
  return { options, rest };
}

export function valuesOf(options: Option[], names: string | undefined): string[] {
  return options.filter(({ name }) => isListed(name, names)).map(({ value }) => value);
}
