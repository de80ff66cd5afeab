/** A file that is malformed or read-only stops the whole command. */
import { shellWord } from '../../core/formats/shell-word.ts';
import { Failure } from '../../core/protocol/errors.ts';
import type { ProtectReport } from '../../core/protocol/projects/report.ts';
import type { OpenedFile } from './finding/opening.ts';
import type { Selection } from './finding/selection.ts';

export function problemsOf(files: OpenedFile[]): ProtectReport['problems'] {
  return files.flatMap(({ path, shownAs, problem }) => {
    if (!problem) {
      return [];
    }
    const message = problem.message.replaceAll(path, shownAs);
    const named = message.includes(shownAs) ? message : `${shownAs}: ${message}`;
    return [{ file: path, shownAs, message: named, hint: problem.hint }];
  });
}

export function refuseProblems(files: OpenedFile[], { isOneFile }: Selection): void {
  const problems = problemsOf(files);
  if (problems.length === 0) {
    return;
  }
  const hints = new Set(
    problems.map(({ hint }) => hint.replace(/(Nothing was|The file was not) changed\. ?/, '')),
  );
  const skips = problems.map(({ shownAs }) => `--skip ${shellWord(shownAs)}`).join(' ');
  throw new Failure(
    files.find(({ problem }) => problem)?.problem?.code ?? 'bad_input',
    problems.map(({ message }) => message).join(' '),
    ['Nothing was changed.', ...hints, ...(isOneFile ? [] : [`To go on without, add: ${skips}`])].join(' '),
  );
}
