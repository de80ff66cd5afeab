/** A plan as `--json` gives it. */
import type { ProtectReport } from '../../../core/protocol/projects/report.ts';
import type { SecretView } from '../../../core/protocol/views.ts';
import type { Selection } from '../finding/selection.ts';
import { unsupportedWarnings } from '../finding/unsupported.ts';
import { isIncluded, type Offers } from '../offers.ts';
import type { Plan } from '../planning/plan.ts';
import type { PlannedFile } from '../planning/planned-file.ts';
import { problemsOf } from '../problems.ts';
import { environmentsOf, idsOf } from './environments.ts';
import { everydayOf } from './everyday.ts';
import { ignoredPaths, pathsWithValuesInHistory } from './git.ts';

export const IN_HISTORY = "git's history still has these values. Replace them.";

/** What is looked up once, before the files change. */
export interface Surroundings {
  inHistory: string[];
  ignored: string[];
  /** The project's secrets in the vault. Undefined if the broker was not asked. */
  stored: SecretView[] | undefined;
}

export function lookAtGit({ project, files }: Plan): Omit<Surroundings, 'stored'> {
  const own = files.filter((file) => file.isInProject && idsOf(file).length > 0);
  const values = own
    .filter(({ secrets }) => secrets.length > 0)
    .map(
      ({ shownAs, secrets }) => [shownAs, secrets.flatMap(({ fields }) => Object.values(fields))] as const,
    );
  return {
    inHistory: pathsWithValuesInHistory(project.root, new Map(values)),
    ignored: ignoredPaths(
      project.root,
      own.map(({ shownAs }) => shownAs),
    ),
  };
}

function fileReport(
  file: PlannedFile,
  offers: Offers,
  { inHistory, ignored }: Surroundings,
): ProtectReport['files'][number] {
  const { path, shownAs, kind, secrets, left, advice, problem } = file;
  const included = isIncluded(file, offers);
  const canBeCommitted = file.isInProject && included && !problem && left.length === 0;
  return {
    file: path,
    shownAs,
    kind: kind?.name ?? 'env',
    isIncluded: included,
    protected: secrets.map(({ name, id, preset }) => ({
      name,
      id,
      preset: preset === undefined ? undefined : { name: preset, isApplied: included && offers.presets },
    })),
    left,
    canBeCommitted,
    isIgnored: canBeCommitted && ignored.includes(shownAs),
    advice,
    warnings: [
      ...file.warnings,
      ...(problem && !included && !file.isSkipped ? [problem.message] : []),
      ...(inHistory.includes(shownAs) ? [IN_HISTORY] : []),
    ],
  };
}

/** A file that never held a secret is not worth a line. */
function isWorthReporting(file: PlannedFile): boolean {
  const { left, warnings, problem, content, bytes } = file;
  return (
    idsOf(file).length + left.length + warnings.length > 0 || problem !== undefined || !content.equals(bytes)
  );
}

export function reportOf(
  plan: Plan,
  selection: Selection,
  offers: Offers,
  surroundings: Surroundings,
  { isDryRun, isEachUse }: { isDryRun: boolean; isEachUse: boolean },
): ProtectReport {
  const { project, files } = plan;
  const { stored } = surroundings;
  const included = files.filter((file) => isIncluded(file, offers));
  const moving = new Set(included.flatMap(({ secrets }) => secrets.map(({ id }) => id)));
  const otherIds = [...plan.otherIds, ...files.filter((file) => !included.includes(file)).flatMap(idsOf)];
  return {
    root: project.root,
    isDryRun,
    plan: plan.digest,
    files: files.filter(isWorthReporting).map((file) => fileReport(file, offers, surroundings)),
    environments: environmentsOf(included, project.prefix, otherIds, stored?.map(({ id }) => id) ?? []),
    ...everydayOf(isEachUse ? [] : included, project.prefix, stored),
    alreadyStored: (stored ?? []).map(({ id }) => id).filter((id) => moving.has(id)),
    isAllowed: false,
    problems: problemsOf(included),
    warnings: [...selection.warnings, ...unsupportedWarnings(project.root, selection.unsupported)],
  };
}
