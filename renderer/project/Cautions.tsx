import { TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import type { ProtectReport } from '../../core/protocol/projects/report.ts';
import { counted, visible } from '../../core/protocol/text.ts';
import { Caution } from '../parts/notices/Caution.tsx';
import { Remarks } from '../parts/notices/Remarks.tsx';
import { SecretId } from '../parts/SecretId.tsx';
import type { ReportedFile } from './report.ts';

/** A warning about this many files is given once, so that it does not bury the others. */
const FEWEST_SHARING = 3;

function filesWith({ files }: ProtectReport, warning: string): ReportedFile[] {
  return files.filter(({ warnings }) => warnings.includes(warning));
}

export function NameList({ summary, names }: { summary: string; names: string[] }): ReactNode {
  return (
    <details className="small">
      <summary>{summary}</summary>
      <ul>
        {names.map((name) => (
          <li key={name}>
            <SecretId id={name} />
          </li>
        ))}
      </ul>
    </details>
  );
}

export function ProjectCautions({ report }: { report: ProtectReport }): ReactNode {
  const shared = [...new Set(report.files.flatMap(({ warnings }) => warnings))]
    .map((warning) => ({ warning, names: filesWith(report, warning).map(({ shownAs }) => shownAs) }))
    .filter(({ names }) => names.length >= FEWEST_SHARING);
  return (
    <>
      <Remarks warnings={report.warnings} />
      {shared.length > 0 && (
        <Caution>
          {shared.map(({ warning, names }) => (
            <NameList
              key={warning}
              summary={`${counted(names.length, 'file')}: ${visible(warning)}`}
              names={names}
            />
          ))}
        </Caution>
      )}
    </>
  );
}

/** What stays in plain text, and the file's own warnings. They are never folded away. */
export function FileCautions({ report, file }: { report: ProtectReport; file: ReportedFile }): ReactNode {
  const lines = [
    ...file.left.map(({ name, why }) => `${name} stays in plain text. ${why}`),
    ...file.warnings.filter((warning) => filesWith(report, warning).length < FEWEST_SHARING),
  ];
  return [...new Set(lines)].map((line) => (
    <p key={line} className="project-caution small">
      <TriangleAlert size={14} />
      {visible(line)}
    </p>
  ));
}
