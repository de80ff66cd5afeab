/** Everything that `protect` would do to a selection of files, worked out before anything changes. */
import { createHash } from 'node:crypto';
import { Failure } from '../../../core/protocol/errors.ts';
import type { Context } from '../../command.ts';
import { isProtected } from '../../dotenv/files.ts';
import { projectHome } from '../../dotenv/protect/ids.ts';
import { hardLinkWarnings } from '../../dotenv/protect/warnings.ts';
import { asProblem, idsIn, openFile } from '../finding/opening.ts';
import type { Selection } from '../finding/selection.ts';
import type { StoredValue } from '../kinds/kind.ts';
import { restored } from '../restoring.ts';
import { type Change, companionChanges, realChanges, requireWritable } from '../writing.ts';
import { planEnvFiles } from './env-files.ts';
import { leftoversIn } from './leftovers.ts';
import { planOtherFiles } from './other-files.ts';
import { type PlannedFile, type Project, placeOf } from './planned-file.ts';

const DIGEST_DIGITS = 16;

export interface Plan {
  project: Project;
  /** Tells the project's secrets from those of another project with the same name. */
  projectDigest: string;
  files: PlannedFile[];
  /** The ids that the project's other files refer to. */
  otherIds: string[];
  /** Stands for the files as they were found. It is not made from their content, so it confirms no guess at a value. */
  digest: string;
}

/** The companions come first, so that no tool is without its secret if the command is killed in between. */
export function changesOf({ path, shownAs, kind, bytes, content, companions }: PlannedFile): Change[] {
  return realChanges([
    ...companionChanges(companions),
    { path, shownAs, before: bytes, after: content, lock: kind?.lockOf?.(path) },
  ]);
}

/** A reference that the file had before gets a stand-in value, on both sides of the comparison. */
async function requireReversible(file: PlannedFile, project: Project): Promise<void> {
  const values = new Map<string, StoredValue>([
    ...file.references.map((reference, index) => [reference, { value: `value${index}` }] as const),
    ...file.secrets.flatMap(({ id, fields, spelling }) =>
      Object.entries(fields).map(([field, value]) => [`${id}:${field}`, { value, spelling }] as const),
    ),
  ]);
  const undone = async (bytes: Buffer): Promise<Buffer> =>
    (await restored(file, bytes, values, placeOf(file, project))).content;
  const wasProtected =
    file.references.length > 0 || (file.env && (isProtected(file.env) || file.env.dialect !== undefined));
  if (!(await undone(file.content)).equals(wasProtected ? await undone(file.bytes) : file.bytes)) {
    throw new Failure(
      'conflict',
      `${file.shownAs} is written in a way that unprotect could not give back exactly.`,
      'Move its secrets by hand.',
    );
  }
}

async function checked(file: PlannedFile, project: Project): Promise<PlannedFile> {
  const { path, isInProject, problem, secrets, left, warnings } = file;
  try {
    changesOf(file).forEach(requireWritable);
    if (!file.content.equals(file.bytes)) {
      await requireReversible(file, project);
    }
    return {
      ...file,
      left: [...left, ...(isInProject && !problem ? leftoversIn(file) : [])],
      warnings: [...warnings, ...(secrets.length > 0 ? hardLinkWarnings(path) : [])],
    };
  } catch (error) {
    return { ...file, problem: asProblem(error) };
  }
}

export async function planProtection(context: Context, selection: Selection): Promise<Plan> {
  const { args, broker } = context;
  const { root } = selection;
  const files = selection.files.map(openFile);
  const others = selection.others.map(openFile);
  const choices = { keep: args.all('keep'), secret: args.all('secret'), force: args.has('force') };
  const names = new Set(files.flatMap(({ env }) => env?.lines.map(({ name }) => name) ?? []));
  if ([...choices.keep, ...choices.secret].some((name) => !names.has(name))) {
    throw args.failure('A name given to --keep or --secret is in none of the env files.');
  }
  const references = [...files, ...others].flatMap((file) => file.references);
  const home = await projectHome(context, root, references);
  const project = { root, prefix: home.prefix, appDir: broker.appDir };
  const envFiles = await planEnvFiles(
    files.filter(({ kind }) => !kind),
    others.filter(({ kind }) => !kind),
    project,
    choices,
  );
  const otherFiles = await planOtherFiles(
    files.filter(({ kind }) => kind),
    project,
    [...idsIn(references), ...envFiles.flatMap(({ secrets }) => secrets.map(({ id }) => id))],
  );
  const order = new Map(files.map(({ path }, index) => [path, index]));
  const planned = [...envFiles, ...otherFiles].sort(
    (left, right) => (order.get(left.path) ?? 0) - (order.get(right.path) ?? 0),
  );
  // An agent rewrites its own configuration all the time, which matters only if there is something to move.
  const found = planned.filter(({ secrets }) => secrets.length > 0).map(({ path, stamp }) => [path, stamp]);
  return {
    project,
    projectDigest: home.project,
    files: await Promise.all(planned.map((file) => checked(file, project))),
    otherIds: idsIn(others.flatMap((file) => file.references)),
    digest: createHash('sha256').update(JSON.stringify(found)).digest('hex').slice(0, DIGEST_DIGITS),
  };
}
