import type { HolderKind } from '../../protocol/holders.ts';
import type { GrantView } from '../../protocol/views.ts';
import type { Moment } from '../clock.ts';
import { type Approvals, type Grant, type Holder, millisecondsLeft, restrictedAs } from './approvals.ts';

export function holderKind(holder: Holder): HolderKind {
  return holder.kind === 'agent' && holder.agent.remote ? 'token' : holder.kind;
}

export function toGrantView({ restrictions }: Approvals, grant: Grant, now: Moment): GrantView {
  const { holder, scope, level, once, exact, seconds, givenAt, lastUsedAt, remembered } = grant;
  const isShared = holder.kind === 'session' || holder.kind === 'project';
  const except = isShared ? [...new Set(restrictions.on(restrictedAs(grant)).map(({ name }) => name))] : [];
  return {
    grant: scope.number,
    id: scope.id,
    fields: [...scope.fields],
    level,
    request: scope.request,
    requester: scope.requester,
    holder: holderKind(holder),
    agent: holder.kind === 'agent' ? holder.agent : null,
    project: holder.kind === 'project' ? holder.project.root : null,
    remembered: remembered !== undefined,
    ...(remembered?.isPaused && { paused: true }),
    ...(except.length > 0 && { except }),
    once,
    ...(exact && { exact }),
    grantedAt: new Date(remembered?.grantedAt ?? givenAt.date).toISOString(),
    expiresAt: seconds === undefined ? null : new Date(now.date + millisecondsLeft(grant, now)).toISOString(),
    lastUsedAt: lastUsedAt === undefined ? null : new Date(lastUsedAt).toISOString(),
  };
}
