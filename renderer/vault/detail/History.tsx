import { type ReactNode, useState } from 'react';
import { fieldLabel } from '../../../core/display/fields.ts';
import { withLocalTimes } from '../../../core/display/plain-words.ts';
import { LIMITS } from '../../../core/protocol/limits.ts';
import { counted, visible } from '../../../core/protocol/text.ts';
import type { SecretView, VersionView } from '../../../core/protocol/views.ts';
import { call } from '../../bridge.ts';
import { useQuery } from '../../parts/hooks/use-query.ts';
import { useTask } from '../../parts/hooks/use-task.ts';
import { announce } from '../../parts/notices/Announcement.tsx';
import { Problem } from '../../parts/notices/Problem.tsx';
import { dateText } from '../../parts/time.ts';
import { RollbackSheet } from './RollbackSheet.tsx';
import { Section } from './Section.tsx';

/** "Changed Private key, Tags" for "changed private_key, tags". */
function changeText(change: string, { labels }: SecretView): string {
  const text = withLocalTimes(change)
    .replace(/(?<=^changed |removed |, |label of )(?!label of )[\w.-]+/g, (name) => fieldLabel(name, labels))
    .replace(/^rolled back to/, '$& version');
  return visible(text.charAt(0).toUpperCase() + text.slice(1));
}

interface RowProps {
  secret: SecretView;
  entry: VersionView;
  onPreview(): void;
}

function VersionRow({ secret, entry, onPreview }: RowProps): ReactNode {
  const { version, current, at, by, hasOtherValues } = entry;
  const change = changeText(entry.change, secret);
  return (
    <li className="row">
      <div className="lines grow">
        <span className="inline">
          <strong>Version {version}</strong>
          {current && <span className="tag">Current</span>}
          {hasOtherValues && <span className="tag other-values">Other values</span>}
        </span>
        <span className="small clipped" title={change}>
          {change}
        </span>
        <span className="muted small clipped">
          {dateText(at)}
          {by && ` · ${by === 'window' ? 'in this window' : visible(by)}`}
        </span>
      </div>
      {!current && (
        <button type="button" className="plain" aria-label={`Preview version ${version}`} onClick={onPreview}>
          Preview…
        </button>
      )}
    </li>
  );
}

export function History({ secret }: { secret: SecretView }): ReactNode {
  const { id } = secret;
  const { data: versions = [], failure } = useQuery({ id }, (params) => call('secret.history', params));
  const [previewed, setPreviewed] = useState<VersionView>();
  const task = useTask();
  const erase = task.handle(async () => {
    const erased = await call('secret.purgeHistory', { id });
    announce(`Erased ${counted(erased.versions, 'earlier version')} of ${id}.`);
  });
  const eraseButton = (versions.length > 1 || failure) && (
    <button type="button" className="plain small" onClick={erase}>
      Erase earlier versions
    </button>
  );
  return (
    <Section title="History" control={eraseButton}>
      <Problem failure={task.failure ?? failure} />
      {versions.length === 1 && (
        <p className="muted small">
          No earlier versions. When you edit it, its last {LIMITS.versionsKept} values are kept here to roll
          back to.
        </p>
      )}
      {versions.length > 1 && (
        <ul className="card">
          {versions.map((entry) => (
            <VersionRow
              key={entry.version}
              secret={secret}
              entry={entry}
              onPreview={() => setPreviewed(entry)}
            />
          ))}
        </ul>
      )}
      {previewed && (
        <RollbackSheet secret={secret} earlier={previewed} onClose={() => setPreviewed(undefined)} />
      )}
    </Section>
  );
}
