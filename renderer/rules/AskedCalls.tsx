import './rules.css';
import { Fragment, type ReactNode } from 'react';
import { counted, visible } from '../../core/protocol/text.ts';

const LONGEST_INLINE = 120;

function Route({ text }: { text: string }): ReactNode {
  return [...text.matchAll(/[^,]+,?/g)].map(({ 0: piece, index }) => (
    <Fragment key={index}>
      {visible(piece)}
      <wbr />
    </Fragment>
  ));
}

/** A preset's list would bury the other rules. It only restricts, so it may start folded. */
export function AskedCalls({ routes, isOpen }: { routes: string[]; isOpen?: boolean }): ReactNode {
  const inline = routes.join(' · ');
  if (inline.length <= LONGEST_INLINE) {
    return visible(inline);
  }
  return (
    <details className="asked-calls" open={isOpen}>
      <summary>{counted(routes.length, 'kind')} of call</summary>
      <ul>
        {[...new Set(routes)].map((text) => (
          <li key={text}>
            <Route text={text} />
          </li>
        ))}
      </ul>
    </details>
  );
}
