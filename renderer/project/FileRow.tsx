import { ArrowRight, ChevronDown, ChevronRight } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { FileKindName, ProtectReport } from '../../core/protocol/projects/report.ts';
import { counted, visible } from '../../core/protocol/text.ts';
import { SecretId } from '../parts/SecretId.tsx';
import { FileCautions } from './Cautions.tsx';
import { setSkipped, useMovingIn } from './moving-in.ts';
import type { ReportedFile } from './report.ts';

const KIND_NAMES: Record<FileKindName, string> = {
  env: 'Env file',
  mcp: 'MCP servers',
  npmrc: 'npm',
  aws: 'AWS',
  'git-credentials': 'git',
};

function Secrets({ file }: { file: ReportedFile }): ReactNode {
  return (
    <ul className="project-secrets small">
      {file.protected.map(({ name, id, preset }) => (
        <li key={`${name} ${id}`}>
          <code>{visible(name)}</code>
          <ArrowRight size={13} role="img" aria-label="becomes" />
          <span>
            <SecretId id={id} />{' '}
            {preset?.isApplied && <span className="tag">{visible(preset.name)} rules</span>}
          </span>
        </li>
      ))}
    </ul>
  );
}

export function FileRow({ plan, file }: { plan: ProtectReport; file: ReportedFile }): ReactNode {
  const { skipped, npmrc } = useMovingIn((state) => state.choices);
  const [isOpen, setOpen] = useState(false);
  const shownAs = visible(file.shownAs);
  const isSkipped = skipped.includes(file.file);
  const hasSecrets = file.protected.length > 0;
  const canMove = (hasSecrets || isSkipped) && (file.kind !== 'npmrc' || npmrc);
  const isTicked = canMove && !isSkipped;
  const Chevron = isOpen ? ChevronDown : ChevronRight;
  return (
    <li className="project-file" aria-label={shownAs}>
      <div className="project-file-head">
        <label className="grow">
          <input
            type="checkbox"
            checked={isTicked}
            disabled={!canMove}
            onChange={(event) => setSkipped(file.file, !event.target.checked)}
          />
          <strong>
            <SecretId id={file.shownAs} />
          </strong>
        </label>
        <span className="muted small">{KIND_NAMES[file.kind]}</span>
        {hasSecrets ? (
          <button
            type="button"
            className="plain small"
            aria-expanded={isOpen}
            onClick={() => setOpen(!isOpen)}
          >
            {counted(file.protected.length, 'secret')}
            <Chevron size={14} />
          </button>
        ) : (
          <span className="muted small project-count">
            {isSkipped ? 'Skipped' : file.canBeCommitted ? 'Protected' : 'Nothing to move'}
          </span>
        )}
      </div>
      {isOpen ? (
        <Secrets file={file} />
      ) : (
        hasSecrets && (
          <p className="muted small clipped">{visible(file.protected.map(({ name }) => name).join(', '))}</p>
        )
      )}
      {hasSecrets && !isTicked && (
        <p className="project-caution small">Left out, so it stays in plain text.</p>
      )}
      {isTicked && file.advice && <p className="muted small">{visible(file.advice)}</p>}
      <FileCautions report={plan} file={file} />
    </li>
  );
}
