import { CircleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import type { ProtectReport } from '../../core/protocol/projects/report.ts';
import { counted, visible } from '../../core/protocol/text.ts';
import type { OpenedProject } from '../../core/protocol/window/projects.ts';
import { leaveProject, useFirstSteps } from '../first-run/Steps.tsx';
import { useTask } from '../parts/hooks/use-task.ts';
import { Group } from '../parts/layout/Group.tsx';
import { Problem } from '../parts/notices/Problem.tsx';
import { hintForWindow } from '../parts/wording.ts';
import { Allow } from './Allow.tsx';
import { ProjectCautions } from './Cautions.tsx';
import { FileRow } from './FileRow.tsx';
import { Missing } from './Missing.tsx';
import { choose, closeProject, protect, setSkipped, useMovingIn } from './moving-in.ts';
import { Offers } from './Offers.tsx';
import { isUsersOwn, movingFiles, movingSecrets, type ReportedFile } from './report.ts';
import { UndoButton } from './UndoButton.tsx';

function Problems({ plan }: { plan: ProtectReport }): ReactNode {
  const { skipped } = useMovingIn((state) => state.choices);
  return plan.problems.map(({ file, shownAs, message, hint }) => (
    <div key={file} className="notice danger project-notice" role="alert">
      <CircleAlert size={16} />
      <div className="lines grow">
        <strong>{visible(shownAs)}</strong>
        <span className="small">{visible(`${message} ${hintForWindow(hint)}`)}</span>
      </div>
      <button type="button" onClick={() => choose({})}>
        Check again
      </button>
      <button type="button" disabled={skipped.includes(file)} onClick={() => setSkipped(file, true)}>
        Skip it
      </button>
    </div>
  ));
}

function Files({
  plan,
  title,
  files,
}: {
  plan: ProtectReport;
  title: string;
  files: ReportedFile[];
}): ReactNode {
  return (
    files.length > 0 && (
      <Group title={title}>
        <ul className="card">
          {files.map((file) => (
            <FileRow key={file.file} plan={plan} file={file} />
          ))}
        </ul>
      </Group>
    )
  );
}

function Found({ opened, plan }: { opened: OpenedProject; plan: ProtectReport }): ReactNode {
  const { choices, isPlanning } = useMovingIn();
  const hasOwnFiles = plan.files.some(isUsersOwn);
  const files = plan.files.filter(({ file }) => !plan.problems.some((problem) => problem.file === file));
  const hasSecrets = plan.files.some((file) => file.protected.length > 0 && !isUsersOwn(file));
  return (
    <>
      <Problems plan={plan} />
      <Missing opened={opened} />
      <ProjectCautions report={plan} />
      {!hasSecrets && plan.problems.length === 0 && (
        <>
          <p className="vacant">No secret in this project's files is left to move.</p>
          <Allow opened={opened} report={plan} />
        </>
      )}
      <Offers plan={plan} />
      {choices.user && !isPlanning && !hasOwnFiles && (
        <p className="vacant">None of your own files holds a secret.</p>
      )}
      <Files plan={plan} title="Your own files" files={choices.user ? files.filter(isUsersOwn) : []} />
      <Files plan={plan} title="In this project" files={files.filter((file) => !isUsersOwn(file))} />
    </>
  );
}

function statusText(plan: ProtectReport): string {
  if (plan.problems.length > 0) {
    return `Mend or skip ${counted(plan.problems.length, 'file')} first.`;
  }
  const files = movingFiles(plan).length;
  return files > 0 ? `${counted(files, 'file')} will change, all or none.` : '';
}

export function Plan({ opened }: { opened: OpenedProject }): ReactNode {
  const { plan, isPlanning, isWriting, failure } = useMovingIn();
  const { isFirstRun } = useFirstSteps();
  const task = useTask();
  const count = plan ? movingSecrets(plan) : 0;
  const isReady = plan?.problems.length === 0 && count > 0 && !isPlanning && !isWriting && !failure;
  const isProtected =
    plan !== undefined && count === 0 && plan.everyday.length + plan.environments.length > 0;
  return (
    <>
      <fieldset className="project-body" disabled={isWriting} aria-busy={isPlanning}>
        {plan && <Found opened={opened} plan={plan} />}
        {!plan && isPlanning && (
          <label className="inline muted">
            Looking through the folder
            <progress className="grow" />
          </label>
        )}
      </fieldset>
      <div className="project-footer">
        <Problem failure={failure ?? task.failure} />
        <div className="inline">
          {isProtected && <UndoButton opened={opened} task={task} />}
          <span className="grow muted" role="status">
            {isWriting ? 'Working…' : plan && statusText(plan)}
          </span>
          {failure && (
            <button type="button" onClick={() => choose({})}>
              Try again
            </button>
          )}
          <button type="button" disabled={isWriting} onClick={isFirstRun ? leaveProject : closeProject}>
            {isFirstRun ? 'Skip this step' : 'Close'}
          </button>
          {/* It is there from the start, so that Close never stands in its place. */}
          {(!plan || count > 0) && (
            <button
              type="button"
              className="primary"
              disabled={!isReady}
              onClick={plan && task.handle(() => protect(opened, plan))}
            >
              Move {plan ? counted(count, 'secret') : 'secrets'}
            </button>
          )}
        </div>
      </div>
    </>
  );
}
