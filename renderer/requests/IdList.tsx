import { Fragment, type ReactNode } from 'react';
import { counted } from '../../core/protocol/text.ts';
import { SecretId } from '../parts/SecretId.tsx';

const ROOM_CHARACTERS = 100;

/** The first few ids, whole, and a count of the rest. */
export function IdList({ ids }: { ids: string[] }): ReactNode {
  const named = ids.filter(
    (_id, index) => index === 0 || ids.slice(0, index + 1).join(', ').length <= ROOM_CHARACTERS,
  );
  return (
    <>
      {named.map((id, index) => (
        <Fragment key={id}>
          {index > 0 && ', '}
          <SecretId id={id} />
        </Fragment>
      ))}
      {named.length < ids.length && ` and ${counted(ids.length - named.length, 'other')}`}
    </>
  );
}
