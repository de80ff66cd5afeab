import { CircleCheck } from 'lucide-react';
import { type ReactNode, useEffect, useRef } from 'react';
import type { ProtectReport } from '../../core/protocol/projects/report.ts';
import { counted, visible } from '../../core/protocol/text.ts';
import type { OpenedProject } from '../../core/protocol/window/projects.ts';
import { leaveProject } from '../first-run/Steps.tsx';
import { useTask } from '../parts/hooks/use-task.ts';
import { Group } from '../parts/layout/Group.tsx';
import { Problem } from '../parts/notices/Problem.tsx';
import { SecretId } from '../parts/SecretId.tsx';
import { Allow } from './Allow.tsx';
import { FileCautions, ProjectCautions } from './Cautions.tsx';
import { Missing } from './Missing.tsx';
import { useMovingIn } from './moving-in.ts';
import { isUsersOwn, movingFiles, movingSecrets, type ReportedFile } from './report.ts';
import { UndoButton } from './UndoButton.tsx';

function Files({
  result,
  title,
  files,
}: {
  result: ProtectReport;
  title: string;
  files: ReportedFile[];
}): ReactNode {
  const ignored = files.filter(({ isIgnored }) => isIgnored).length;
  return (
    files.length > 0 && (
      <Group title={title}>
        {ignored > 0 && (
          <p className="muted small">git ignores {ignored} of these. To commit them, change .gitignore.</p>
        )}
        <ul className="card project-outcome">
          {files.map((file) => (
            <li key={file.file}>
              <SecretId id={file.shownAs} />
              {file.isIncluded && file.advice && <p className="muted small">{visible(file.advice)}</p>}
              {!file.isIncluded && <p className="muted small">You left it out.</p>}
              <FileCautions report={result} file={file} />
            </li>
          ))}
        </ul>
      </Group>
    )
  );
}

export function Result({ opened, result }: { opened: OpenedProject; result: ProtectReport }): ReactNode {
  const isWriting = useMovingIn((state) => state.isWriting);
  const task = useTask();
  const outcome = useRef<HTMLParagraphElement>(null);
  // The button that had the focus has just gone.
  useEffect(() => outcome.current?.focus(), []);
  const inProject = result.files.filter((file) => !isUsersOwn(file));
  return (
    <>
      <div className="project-body">
        <p ref={outcome} className="notice good" role="status" tabIndex={-1}>
          <CircleCheck size={16} />
          Moved {counted(movingSecrets(result), 'secret')} from {counted(movingFiles(result).length, 'file')}{' '}
          into the vault.
        </p>
        <Missing opened={opened} />
        <Allow opened={opened} report={result} />
        <ProjectCautions report={result} />
        <Files
          result={result}
          title="Do not commit"
          files={inProject.filter((file) => !file.canBeCommitted)}
        />
        <Files
          result={result}
          title="May now be committed"
          files={inProject.filter((file) => file.canBeCommitted)}
        />
        <Files result={result} title="Your own files" files={movingFiles(result).filter(isUsersOwn)} />
      </div>
      <div className="project-footer">
        <Problem failure={task.failure} />
        <div className="inline">
          <UndoButton opened={opened} task={task} />
          <span className="grow muted small">
            Commands get the values from <code>agent-password run -- …</code>
          </span>
          <button type="button" disabled={isWriting} onClick={leaveProject}>
            Next: set up agents
          </button>
        </div>
      </div>
    </>
  );
}
