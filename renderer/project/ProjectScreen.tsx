import './project.css';
import { FolderGit2, FolderInput } from 'lucide-react';
import type { ReactNode } from 'react';
import { visible } from '../../core/protocol/text.ts';
import type { OpenedProject } from '../../core/protocol/window/projects.ts';
import { leaveProject, Steps, useFirstSteps } from '../first-run/Steps.tsx';
import { Centered } from '../parts/layout/Centered.tsx';
import { withTilde } from '../parts/paths.ts';
import { chooseFolder, useMovingIn } from './moving-in.ts';
import { Plan } from './Plan.tsx';
import { Result } from './Result.tsx';
import { folderName } from './report.ts';

function NoProject(): ReactNode {
  const { isFirstRun } = useFirstSteps();
  return (
    <div className="project-drop">
      <Centered
        icon={FolderInput}
        title="Drop a project's folder here"
        lead="The secrets in its .env files, MCP configurations and .npmrc move into the vault, and references take their place. You see the plan first, and can undo it."
      >
        {/* biome-ignore lint/a11y/noAutofocus: it is what the human came for */}
        <button type="button" className="primary" autoFocus onClick={chooseFolder}>
          Choose folder…
        </button>
        {isFirstRun && (
          <button type="button" className="plain" onClick={leaveProject}>
            Skip this step
          </button>
        )}
      </Centered>
    </div>
  );
}

function Project({ opened }: { opened: OpenedProject }): ReactNode {
  const { result, isWriting } = useMovingIn();
  return (
    <>
      <header className="moving-header">
        <span className="project-icon">
          <FolderGit2 size={20} />
        </span>
        <div className="lines grow">
          <h1 className="clipped">{visible(folderName(opened.folder))}</h1>
          <p className="muted small project-path">{visible(withTilde(opened.folder))}</p>
        </div>
        <button type="button" disabled={isWriting} onClick={chooseFolder}>
          Another folder…
        </button>
      </header>
      {result ? <Result opened={opened} result={result} /> : <Plan opened={opened} />}
    </>
  );
}

export function ProjectScreen(): ReactNode {
  const opened = useMovingIn((state) => state.opened);
  return (
    <section className="moving-in" aria-label="Project">
      <Steps current="project" />
      {opened ? <Project key={opened.project} opened={opened} /> : <NoProject />}
    </section>
  );
}
