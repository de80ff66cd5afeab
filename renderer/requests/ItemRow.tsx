import type { ReactNode } from 'react';
import { oldness } from '../../core/display/ages.ts';
import { LEVELS, type Level, levelCovers } from '../../core/protocol/levels.ts';
import { visible } from '../../core/protocol/text.ts';
import type { ItemView } from '../../core/protocol/views.ts';
import { Expiry } from '../parts/Expiry.tsx';
import { ItemRules } from './ItemRules.tsx';
import { LEVEL_TEXT } from './Levels.tsx';
import { type Narrowing, toggled } from './selection/choices.ts';

interface Props {
  item: ItemView;
  now: number;
  ticked: boolean;
  /** One call or command needs every item, with its fields and its level as they are. */
  isFixed: boolean;
  narrowing: Narrowing;
  onToggle(): void;
  onNarrow(narrowing: Narrowing): void;
}

export function ItemRow({ item, now, ticked, isFixed, narrowing, onToggle, onNarrow }: Props): ReactNode {
  const isPending = item.status === 'pending';
  // Only a secret that is stored has an age.
  const isNew = item.toSupply !== undefined && item.changedAt === undefined;
  const labelOf = (field: string): string =>
    item.codes?.includes(field) ? `${field} (current code only)` : field;
  const toggleField = (field: string): void => {
    const fields = toggled(narrowing.fields, field);
    if (fields.length > 0) {
      onNarrow({ ...narrowing, fields });
    }
  };
  return (
    <li className="item" data-ticked={ticked}>
      <label className="item-name">
        <input type="checkbox" checked={ticked} disabled={!isPending || isFixed} onChange={onToggle} />
        <span className="muted item-number">{item.number}</span>
        <span className="lines">
          <strong>{item.id}</strong>
          <span className="item-dates muted small">
            {item.changedAt && <span>{oldness(item.changedAt, now)}</span>}

            {item.expiresAt && <Expiry at={item.expiresAt} now={now} />}
          </span>
        </span>
      </label>
      <div className="item-fields">
        {item.fields.map((field) =>
          isFixed ? (
            <span key={field} className="tag">
              {labelOf(field)}
            </span>
          ) : (
            <button
              key={field}
              type="button"
              className="chip"
              title="Click to leave this field out, or to put it back"
              aria-label={`Field ${labelOf(field)} of ${item.id}`}
              aria-pressed={(item.granted ?? narrowing).fields.includes(field)}
              disabled={!isPending}
              onClick={() => toggleField(field)}
            >
              {labelOf(field)}
            </button>
          ),
        )}
      </div>
      {isPending && !isFixed ? (
        <select
          aria-label={`Level for ${item.id}`}
          title={LEVEL_TEXT[narrowing.level].meaning}
          value={narrowing.level}
          onChange={(event) => onNarrow({ ...narrowing, level: event.target.value as Level })}
        >
          {LEVELS.filter((level) => levelCovers(item.level, level)).map((level) => (
            <option key={level} value={level}>
              {LEVEL_TEXT[level].name}
            </option>
          ))}
        </select>
      ) : (
        <span className="muted small">{isPending ? LEVEL_TEXT[item.level].name : item.status}</span>
      )}
      {Object.entries(item.references ?? {}).map(([field, target]) => (
        <p key={field} className="item-target small">
          <span className="muted">{visible(field)} is fetched from</span> <code>{visible(target)}</code>
        </p>
      ))}
      {item.rules && (
        <ItemRules id={item.id} rules={item.rules} level={narrowing.level} areProposed={isNew} />
      )}
    </li>
  );
}
