import { Fragment, type ReactNode } from 'react';
import { SecretId } from '../parts/SecretId.tsx';

/** A sentence with ids in it. A line breaks inside an id only if that id is longer than a line. */
export function WholeWords({ text }: { text: string }): ReactNode {
  return [...text.matchAll(/[^ ]+/g)].map(({ 0: word, index }) => (
    <Fragment key={index}>
      {index > 0 && ' '}
      <span className="whole-word">
        <SecretId id={word} />
      </span>
    </Fragment>
  ));
}
