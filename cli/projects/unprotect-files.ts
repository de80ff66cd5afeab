/** `unprotect --all`, and `unprotect` of one file that is no env file. One proof covers every file. */
import { Failure, hasCode } from '../../core/protocol/errors.ts';
import type { UnprotectReport } from '../../core/protocol/projects/report.ts';
import { counted } from '../../core/protocol/text.ts';
import type { Context } from '../command.ts';
import { isProtected } from '../dotenv/files.ts';
import { OWNER_ONLY } from '../dotenv/protect/unprotect.ts';
import { table } from '../printer.ts';
import { asProblem, idsIn, type OpenedFile, openFile } from './finding/opening.ts';
import type { Selection } from './finding/selection.ts';
import type { StoredValue } from './kinds/kind.ts';
import { placeOf } from './planning/planned-file.ts';
import { refuseProblems } from './problems.ts';
import { trackedPaths } from './report/git.ts';
import { someOf } from './report/text.ts';
import { restored } from './restoring.ts';
import {
  type Change,
  companionChanges,
  realChanges,
  removeDrafts,
  requireWritable,
  writeAll,
} from './writing.ts';

/** A malformed file that never names us has nothing to give back, and so stops nothing. */
function mayBeProtected({ problem, bytes, references, env }: OpenedFile): boolean {
  if (problem) {
    return bytes.length === 0 || bytes.toString('latin1').replaceAll('\0', '').includes('agent-password');
  }
  return references.length > 0 || (env !== undefined && isProtected(env));
}

function withWriteProblem(file: OpenedFile): OpenedFile {
  try {
    requireWritable(file);
    return file;
  } catch (error) {
    return { ...file, problem: asProblem(error) };
  }
}

/** The broker names only the id. */
function withFileNamed(error: unknown, files: OpenedFile[]): unknown {
  if (!hasCode(error, 'not_found')) {
    return error;
  }
  const words = error.message.split(/[\s"]+/).map((word) => word.replace(/[.,]$/, ''));
  const file = files.find(({ references }) => idsIn(references).some((id) => words.includes(id)));
  return file
    ? new Failure(
        error.code,
        `${file.shownAs}: ${error.message}`,
        'Nothing was changed. Store it with agent-password fill, or leave that file out with --skip.',
      )
    : error;
}

async function fetchValues(
  { broker }: Context,
  files: OpenedFile[],
  root: string,
): Promise<Map<string, StoredValue>> {
  const references = [...new Set(files.flatMap((file) => file.references))];
  const inProject = files.filter(({ isInProject }) => isInProject);
  const places = [
    ...(inProject.length > 1 ? [root] : inProject.map(({ path }) => path)),
    ...files.filter(({ isInProject }) => !isInProject).map(({ shownAs }) => shownAs),
  ];
  const values =
    references.length > 0
      ? await broker.call('secrets.unprotect', { references, path: places.join(', ') })
      : [];
  return new Map(
    references.flatMap((reference, index) => (values[index] ? [[reference, values[index]]] : [])),
  );
}

function reportText({ files }: UnprotectReport): string {
  const count = new Set(files.flatMap((file) => file.restored)).size;
  return files.length === 0
    ? 'No file is protected there.'
    : [
        `Put ${counted(count, 'secret')} back into ${counted(files.length, 'file')}, in plain text.`,
        table(
          files.map((file) => [file.shownAs, counted(file.restored.length, 'secret')]),
          '  ',
        ),
        'Only their owner can read these files now. The vault keeps its copies.',
      ].join('\n');
}

export async function unprotectFiles(context: Context, selection: Selection): Promise<void> {
  const { root } = selection;
  const draftWarnings = removeDrafts(selection.drafts);
  const files = selection.files
    .filter(({ isSkipped }) => !isSkipped)
    .map(openFile)
    .filter(mayBeProtected)
    .map(withWriteProblem);
  refuseProblems(files, selection);
  const values = await fetchValues(context, files, root).catch((error: unknown) => {
    throw withFileNamed(error, files);
  });
  // The references have the ids, so the prefix is not needed.
  const project = { root, prefix: '', appDir: context.broker.appDir };
  const changes: Change[] = [];
  for (const file of files) {
    const { path, shownAs, kind, bytes } = file;
    try {
      const { content, companions } = await restored(file, bytes, values, placeOf(file, project));
      const others = realChanges(companionChanges(companions));
      others.forEach(requireWritable);
      const own = {
        path,
        shownAs,
        before: bytes,
        after: content,
        modeMask: OWNER_ONLY,
        lock: kind?.lockOf?.(path),
      };

      changes.push(own, ...others);
    } catch (error) {
      file.problem = asProblem(error);
    }
  }
  refuseProblems(files, selection);
  // The companions come last, so that no tool is without its secret if the command is killed in between.
  const isCompanion = ({ modeMask }: Change): number => Number(modeMask === undefined);
  writeAll(realChanges(changes).sort((left, right) => isCompanion(left) - isCompanion(right)));
  const tracked = trackedPaths(
    root,
    files.filter(({ isInProject }) => isInProject).map(({ shownAs }) => shownAs),
  );
  const report: UnprotectReport = {
    root,
    files: files.map(({ path, shownAs, kind, references }) => ({
      file: path,
      shownAs,
      kind: kind?.name ?? 'env',
      restored: idsIn(references),
    })),
    warnings: [
      ...selection.warnings,
      ...draftWarnings,
      ...(tracked.length > 0 ? [`git tracks ${someOf(tracked)}. Do not commit the values.`] : []),
    ],
  };
  context.print.done(report, reportText(report));
  context.print.warnings(report.warnings);
}
