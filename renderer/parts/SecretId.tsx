import { Fragment, type ReactNode } from 'react';
import { visible } from '../../core/protocol/text.ts';

/** A whole id, which wraps after a slash or an underscore. Cut short, the ids of one project would look alike. */
export function SecretId({ id }: { id: string }): ReactNode {
  const parts = [...visible(id).matchAll(/[^/_]*[/_]|.+/g)];
  return (
    <bdi>
      {parts.map(({ 0: part, index }) => (
        <Fragment key={index}>
          {part}
          <wbr />
        </Fragment>
      ))}
    </bdi>
  );
}
