import './paused.css';
import type { ReactNode } from 'react';
import { byProject } from '../../core/display/grants.ts';
import { LEVEL_NAMES } from '../../core/display/levels.ts';
import { LEVELS } from '../../core/protocol/levels.ts';
import { counted, visible } from '../../core/protocol/text.ts';
import type { GrantView } from '../../core/protocol/views.ts';
import { call } from '../bridge.ts';
import { useQuery } from '../parts/hooks/use-query.ts';
import { withTilde } from '../parts/paths.ts';

export function usePausedGrants(): GrantView[] {
  const { data = [] } = useQuery({}, (params) => call('grants.list', params));
  return data.filter(({ paused }) => paused);
}

/** One line for each folder of ids, which is named once. */
function idLines(grants: GrantView[]): [prefix: string, names: string[]][] {
  const lines = new Map<string, string[]>();
  for (const id of new Set(grants.map((grant) => grant.id))) {
    const prefix = id.slice(0, id.lastIndexOf('/') + 1);
    lines.set(prefix, [...(lines.get(prefix) ?? []), id.slice(prefix.length)]);
  }
  return [...lines];
}

/** The levels that give most come first. */
function IdsByLevel({ grants }: { grants: GrantView[] }): ReactNode {
  return LEVELS.toReversed().map((level) =>
    idLines(grants.filter((grant) => grant.level === level)).map(([prefix, names]) => (
      <p key={`${level} ${prefix}`}>
        <span className="tag" data-level={level}>
          {LEVEL_NAMES[level]}
        </span>{' '}
        {prefix && <strong>{visible(prefix)} </strong>}
        {visible(names.join(', '))}
      </p>
    )),
  );
}

interface Props {
  grants: GrantView[];
  /** The projects that are unticked. */
  leftOff: string[];
  onChange(leftOff: string[]): void;
}

/** Every paused approval, with a tick for each project. Nothing is cut: what does not fit scrolls. */
export function PausedApprovals({ grants, leftOff, onChange }: Props): ReactNode {
  const projects = byProject(grants);
  const where = projects.length > 1 ? ` in ${counted(projects.length, 'project')}` : '';
  const toggle = (project: string): void =>
    onChange(leftOff.includes(project) ? leftOff.filter((each) => each !== project) : [...leftOff, project]);
  return (
    <fieldset className="paused-approvals">
      <legend>{`Resume ${counted(grants.length, 'remembered approval')}${where}`}</legend>
      <ul className="card shows-scrollbar">
        {projects.map(([project, own]) => (
          <li key={project}>
            <label className="inline">
              <input type="checkbox" checked={!leftOff.includes(project)} onChange={() => toggle(project)} />
              <bdi className="grow">{visible(withTilde(project))}</bdi>
              <span className="muted small">{counted(own.length, 'approval')}</span>
            </label>
            {/* biome-ignore lint/a11y/noNoninteractiveTabindex: text that scrolls must be reachable by keyboard */}
            <div className="paused-ids small shows-scrollbar" tabIndex={0}>
              <IdsByLevel grants={own} />
            </div>
          </li>
        ))}
      </ul>
    </fieldset>
  );
}

/** The numbers of the grants that are listed and ticked. */
export function ticked(grants: GrantView[], leftOff: string[]): number[] {
  return grants.filter(({ project }) => !leftOff.includes(project ?? '')).map(({ grant }) => grant);
}
