import type { Dependent } from '../../core/protocol/methods/housekeeping.ts';
import type { GrantView } from '../../core/protocol/views.ts';
import { call } from '../bridge.ts';
import { type Query, useQuery } from '../parts/hooks/use-query.ts';

export interface Users {
  /** Without the remembered ones, which are among the dependents. */
  grants: GrantView[];
  dependents: Dependent[];
}

export async function fetchUsers(ids: string[]): Promise<Users> {
  const [grants, { dependents }] = await Promise.all([
    call('grants.list', {}),
    call('dependents.list', { ids }),
  ]);
  const wanted = new Set(ids);
  return { grants: grants.filter(({ id, remembered }) => wanted.has(id) && !remembered), dependents };
}

/** Who holds these secrets, and what depends on them. */
export function useUsers(ids: string[]): Query<Users> {
  return useQuery(ids, fetchUsers);
}

/** Those of one kind whose secret is missing, disabled or expired. */
export function useBroken(kind: Dependent['kind']): Dependent[] {
  const { data } = useQuery({}, (params) => call('dependents.list', params));
  return data?.dependents.filter((dependent) => dependent.kind === kind) ?? [];
}
