import type { Option } from '../command.ts';
import type { Arguments } from '../parsing/arguments.ts';

const CHOICES = ['each-use', 'normal'] as const;

export const APPROVE_OPTION: Record<string, Option> = {
  approve: {
    help: 'With each-use, every use needs an approval of its own; normal removes that mark',
    value: 'mode',
    choices: CHOICES,
  },
};

export function approveChoice(args: Arguments): (typeof CHOICES)[number] | undefined {
  return args.choice('approve', CHOICES);
}
