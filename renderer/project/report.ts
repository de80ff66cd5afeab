/** What the window reads out of a report of `protect --all`. */
import type { ProtectReport } from '../../core/protocol/projects/report.ts';

export type ReportedFile = ProtectReport['files'][number];

export function movingFiles({ files }: ProtectReport): ReportedFile[] {
  return files.filter((file) => file.isIncluded && file.protected.length > 0);
}

/** A secret that several files share counts once. */
export function movingSecrets(report: ProtectReport): number {
  return new Set(movingFiles(report).flatMap((file) => file.protected.map(({ id }) => id))).size;
}

/** A project's files are shown from its root, and the user's own from `~` or in full. */
export function isUsersOwn({ shownAs }: { shownAs: string }): boolean {
  return /^(~|[A-Za-z]:)?[\\/]/.test(shownAs);
}

export function folderName(path: string): string {
  return path.split(/[\\/]/).findLast((part) => part !== '') ?? path;
}
