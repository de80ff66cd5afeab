import type { ChangeEvent, ReactNode } from 'react';
import { actionName } from '../../core/display/action-names.ts';
import { visible } from '../../core/protocol/text.ts';
import { call } from '../bridge.ts';
import { useQuery } from '../parts/hooks/use-query.ts';
import { type Filter, NO_CALLS } from './filter.ts';

interface Bound {
  value: string;
  onChange(event: ChangeEvent<HTMLInputElement | HTMLSelectElement>): void;
}

function Names({ label, names }: { label: string; names: string[] }): ReactNode {
  return (
    names.length > 0 && (
      <optgroup label={label}>
        {names.map((name) => (
          <option key={name} value={name}>
            {visible(name)}
          </option>
        ))}
      </optgroup>
    )
  );
}

export function Filters({ filter, onChange }: { filter: Filter; onChange(filter: Filter): void }): ReactNode {
  const { data: choices } = useQuery({}, (params) => call('audit.choices', params));
  const { data: suggested } = useQuery(filter.secret, (query) =>
    call('secrets.search', { query, limit: 10 }),
  );
  const actions = choices?.actions.toSorted((left, right) =>
    actionName(left).localeCompare(actionName(right)),
  );
  const { agents = [], requesters = [] } = choices ?? {};
  const labels = requesters.filter((name) => !agents.includes(name));
  const bind = (key: keyof Filter): Bound => ({
    value: filter[key],
    onChange: (event) => onChange({ ...filter, [key]: event.target.value }),
  });
  return (
    <search className="filters">
      <select aria-label="Action" {...bind('action')}>
        <option value="">Any action</option>
        <option value={NO_CALLS}>All but calls</option>
        {actions?.map((action) => (
          <option key={action} value={action}>
            {actionName(action)}
          </option>
        ))}
      </select>
      <select aria-label="Agent" {...bind('agent')}>
        <option value="">Any agent</option>
        <Names label="Programs" names={agents} />
        <Names label="Names they gave, and tokens" names={labels} />
      </select>
      <input aria-label="Secret" placeholder="Any secret" list="secret-ids" {...bind('secret')} />
      <datalist id="secret-ids">
        {suggested?.secrets.map(({ id }) => (
          <option key={id} value={id} />
        ))}
      </datalist>
      <label className="inline">
        From
        <input type="date" {...bind('from')} />
      </label>
      <label className="inline">
        To
        <input type="date" {...bind('to')} />
      </label>
    </search>
  );
}
