import type { ReactNode } from 'react';
import { hostsCover } from '../../core/protocol/rules/hosts.ts';
import { call } from '../bridge.ts';
import { useQuery } from '../parts/hooks/use-query.ts';
import { BrokenMark } from './Broken.tsx';

/** Marks a tool or a model's route whose secret may no longer be sent to its URL. */
export function RulesMark({ id, url }: { id: string; url: string }): ReactNode {
  const { data: secret } = useQuery({ id }, (params) => call('secret.show', params));
  if (!secret || !URL.canParse(url)) {
    return null;
  }
  const target = new URL(url);
  return (
    !hostsCover(secret.rules?.hosts ?? [], target) && (
      <BrokenMark>
        Its calls fail, since the rules of {id} do not allow {target.host}.
      </BrokenMark>
    )
  );
}
