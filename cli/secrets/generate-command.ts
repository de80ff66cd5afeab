import { generatePassword, PASSWORD_LENGTH } from '../../core/passwords/generate.ts';
import type { Command } from '../command.ts';
import type { Arguments } from '../parsing/arguments.ts';

const MOST_PASSWORDS = 10_000;

function wholeNumber(args: Arguments, option: string, usual: number, least: number, most: number): number {
  const number = args.number(option) ?? usual;
  if (!Number.isInteger(number) || number < least || number > most) {
    throw args.failure(`--${option} takes a whole number from ${least} to ${most}.`);
  }
  return number;
}

export const generate: Command = {
  name: 'generate',
  summary: 'Print random passwords; secret put --generate stores one unseen',
  options: {
    length: { help: `Characters (default ${PASSWORD_LENGTH.usual})`, value: 'n', short: 'l' },
    count: { help: 'How many (default 1)', value: 'n', short: 'n' },
    'no-symbols': { help: 'Letters and digits only' },
  },
  examples: ['agent-password generate -l 32 --no-symbols'],
  async run({ args, print }) {
    const { usual, shortest, longest } = PASSWORD_LENGTH;
    const length = wholeNumber(args, 'length', usual, shortest, longest);
    const count = wholeNumber(args, 'count', 1, 1, MOST_PASSWORDS);
    const passwords = Array.from({ length: count }, () => generatePassword(length, !args.has('no-symbols')));
    print.result(passwords, () => passwords.join('\n'));
  },
};
