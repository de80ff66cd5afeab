import type { ReactNode } from 'react';
import { dollars } from '../../core/display/tokens-and-models.ts';
import { visible } from '../../core/protocol/text.ts';
import { usePaged } from '../parts/hooks/use-paged.tsx';
import { Columns } from '../parts/layout/Columns.tsx';
import type { Grouping, Series } from './breakdown.ts';

const COUNTS = ['calls', 'inputTokens', 'outputTokens'] as const;

/** Also the chart's legend. */
export function Totals({ series, by }: { series: Series[]; by: Grouping }): ReactNode {
  const { shown, pager } = usePaged(series);
  return (
    <>
      <table className="totals">
        <Columns titles={[by === 'token' ? 'Token' : 'Model', 'Calls', 'Tokens in', 'Tokens out', 'Cost']} />
        <tbody>
          {shown.map(({ name, colour, total }) => (
            <tr key={name}>
              <td className="clipped" title={visible(name)}>
                <span className="swatch" data-series={colour} />
                {visible(name)}
              </td>
              {COUNTS.map((count) => (
                <td key={count}>{total[count].toLocaleString('en-US')}</td>
              ))}
              <td>{total.cost > 0 ? dollars(total.cost) : <span className="muted">none</span>}</td>
            </tr>
          ))}
        </tbody>
      </table>
      {pager}
    </>
  );
}
