/** Checks a command line against a command. Errors never repeat a stray word: it may be a secret. */
import { Failure } from '../../core/protocol/errors.ts';
import { quoted } from '../../core/protocol/text.ts';
import { type Command, GLOBAL_OPTIONS, type Option } from '../command.ts';
import { tokenize } from './tokenize.ts';

const NUMBER = /^\d+(\.\d+)?$/;

export function usageFailure(command: string, problem: string): Failure {
  return new Failure('bad_input', problem, `See: agent-password ${command ? `${command} ` : ''}--help`);
}

export class Arguments {
  readonly positionals: string[] = [];
  readonly #command: string;
  readonly #values = new Map<string, string[]>();

  constructor(command: string) {
    this.#command = command;
  }

  add(name: string, value: string): void {
    this.#values.set(name, [...this.all(name), value]);
  }

  has(name: string): boolean {
    return this.#values.has(name);
  }

  all(name: string): string[] {
    return this.#values.get(name) ?? [];
  }

  get(name: string): string | undefined {
    return this.all(name)[0];
  }

  choice<Choice extends string>(name: string, choices: readonly Choice[]): Choice | undefined {
    return choices.find((choice) => choice === this.get(name));
  }

  number(name: string): number | undefined {
    const text = this.get(name);
    if (text && !NUMBER.test(text)) {
      throw this.failure(`--${name} takes a number.`);
    }
    return text ? Number(text) : undefined;
  }

  /** A positional that the command declares as required. */
  at(index: number): string {
    return this.positionals[index] ?? '';
  }

  refuseTogether(first: string, second: string): void {
    if (this.has(first) && this.has(second)) {
      throw this.failure(`--${first} and --${second} cannot be used together.`);
    }
  }

  failure(problem: string): Failure {
    return usageFailure(this.#command, problem);
  }
}

/** Finds the command's words, which global options may precede, and returns the other arguments. */
export function splitCommand(
  argv: string[],
  commands: readonly Command[],
): { words: string[]; rest: string[] } {
  const [first, second] = tokenize(argv, GLOBAL_OPTIONS).filter((token) => token.kind === 'positional');
  const isNamed = (name: string | undefined): boolean => commands.some((command) => command.name === name);
  // `import undo` is a command, but in `import --tag undo` that word is a value.
  const hasVerb = first !== undefined && isNamed(`${first.value} ${argv[first.index + 1]}`);
  const isWhole = isNamed(first?.value) && !hasVerb;
  const found = [first, isWhole ? undefined : second].filter((token) => token !== undefined);
  return {
    words: found.map((token) => token.value),
    rest: argv.filter((_, index) => !found.some((token) => token.index === index)),
  };
}

function checkOption(args: Arguments, name: string, option: Option, value: string | undefined): void {
  if (option.value === undefined && value !== undefined) {
    throw args.failure(`--${name} takes no value.`);
  }
  if (option.value !== undefined && value === undefined && !option.valueIsOptional) {
    throw args.failure(`--${name} needs a value.`);
  }
  if (option.choices && !option.choices.includes(value ?? '')) {
    throw args.failure(`--${name} must be one of: ${option.choices.join(', ')}.`);
  }
  if (option.value !== undefined && !option.repeatable && args.has(name)) {
    throw args.failure(`--${name} was given twice.`);
  }
}

function checkComplete(args: Arguments, { positionals = [], options = {} }: Command): void {
  const missing = positionals.filter((name) => name.startsWith('<'))[args.positionals.length];
  if (missing) {
    throw args.failure(`${missing.replace('...', '')} is missing.`);
  }
  if (args.positionals.length > positionals.length && !positionals.at(-1)?.endsWith('...')) {
    throw args.failure('There are too many arguments. Quote text with spaces, and globs.');
  }
  const absent = Object.keys(options).find((name) => options[name]?.required && !args.has(name));
  if (absent) {
    throw args.failure(`--${absent} is required.`);
  }
}

export function parseArguments(argv: string[], name: string, command: Command | undefined): Arguments {
  const options = { ...GLOBAL_OPTIONS, ...command?.options };
  const args = new Arguments(name);
  const tokens = tokenize(argv, options);
  for (let token = tokens.shift(); token; token = tokens.shift()) {
    if (token.kind === 'positional' && command?.runsAProgram) {
      args.positionals.push(...argv.slice(token.index));
      break;
    }
    if (token.kind === 'positional') {
      args.positionals.push(token.value);
    } else {
      const option = Object.hasOwn(options, token.name) ? options[token.name] : undefined;
      if (!option) {
        throw args.failure(`There is no option ${quoted(token.rawName, 30)}.`);
      }
      const swallowedAnOption = !token.inlineValue && /^--[a-z-]+$/.test(token.value ?? '');
      let value = swallowedAnOption ? undefined : token.value;
      const [next] = tokens;
      if (
        option.valueIsOptional &&
        value === undefined &&
        next?.kind === 'positional' &&
        NUMBER.test(next.value)
      ) {
        value = next.value;
        tokens.shift();
      }
      checkOption(args, token.name, option, value);
      args.add(token.name, value ?? '');
    }
  }
  if (command && !args.has('help') && !args.has('version')) {
    checkComplete(args, command);
  }
  return args;
}
