/** The approvals that outlast a restart, by name only, for telling the human what a change would break. */

import { type Invocation, kernelOf } from '../dispatch/invocation.ts';

export function rememberedIds(call: Invocation): { project: string; id: string }[] {
  return kernelOf(call)
    .session.remembered.all()
    .flatMap(({ holder, scope }) =>
      holder.kind === 'project' ? [{ project: holder.project.root, id: scope.id }] : [],
    );
}

/** Needs an unlocked vault. */
export function tokenScopes(call: Invocation): { name: string; scope: string[] }[] {
  return kernelOf(call)
    .tokens.all()
    .filter((token) => !token.isExpired)
    .map(({ terms: { name, scope } }) => ({ name, scope }));
}
