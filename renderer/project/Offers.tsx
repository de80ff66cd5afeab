import type { ReactNode } from 'react';
import type { ProtectReport } from '../../core/protocol/projects/report.ts';
import { visible } from '../../core/protocol/text.ts';
import type { ProjectChoices } from '../../core/protocol/window/projects.ts';
import { choose, useMovingIn } from './moving-in.ts';

interface Props {
  offer: Exclude<keyof ProjectChoices, 'skipped'>;
  title: string;
  about: string;
}

function Offer({ offer, title, about }: Props): ReactNode {
  const isChosen = useMovingIn((state) => state.choices[offer]);
  return (
    <li>
      <label>
        <input
          type="checkbox"
          checked={isChosen}
          onChange={(event) => choose({ [offer]: event.target.checked })}
        />
        <span className="lines">
          <strong>{title}</strong>
          <span className="muted small">{about}</span>
        </span>
      </label>
    </li>
  );
}

export function Offers({ plan: { files, alreadyStored } }: { plan: ProtectReport }): ReactNode {
  const presets = new Set(
    files.flatMap((file) => file.protected.flatMap(({ preset }) => preset?.name ?? [])),
  );
  return (
    <ul className="project-offers" aria-label="Options">
      {presets.size > 0 && (
        <Offer
          offer="presets"
          title="Rules for known keys"
          about={`Agents can then call ${visible([...presets].join(', '))} without seeing the key.`}
        />
      )}
      {files.some((file) => file.kind === 'npmrc' && file.protected.length > 0) && (
        <Offer offer="npmrc" title=".npmrc tokens" about="npm then has them only under agent-password run." />
      )}
      <Offer
        offer="user"
        title="My own files too"
        about="Agents' settings, and AWS and git credentials in your home folder."
      />
      {alreadyStored.length > 0 && (
        <Offer
          offer="overwrite"
          title="Replace stored values"
          about={`The vault has ${alreadyStored.length} of these ids. An earlier value stays in the secret's history.`}
        />
      )}
    </ul>
  );
}
