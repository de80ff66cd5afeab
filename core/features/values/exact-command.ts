import { shellWord } from '../../formats/shell-word.ts';
import { digest } from '../../kernel/api.ts';
import { COMMAND_LABELS, type Exact, type ExactCommand } from '../../protocol/exact.ts';

export function exactCommand({ argv, program, folder, variables }: ExactCommand): Exact {
  const assignments = variables.map(({ name, reference }) => `${shellWord(name)}=${reference}`);
  return {
    kind: 'command',
    facts: [
      ['Command', argv.map(shellWord).join(' ')],
      [COMMAND_LABELS.program, program],
      [COMMAND_LABELS.folder, folder],
      ['Variables', assignments.join(' ')],
    ],
    digest: digest(['command', JSON.stringify([argv, program, folder, assignments])]).toString('hex'),
  };
}
