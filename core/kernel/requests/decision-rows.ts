/** What the audit log keeps of a decision on one item. The command is left to the use's row, where its values can be masked. */

import { holderKind } from '../approvals/grant-view.ts';
import type { AuditEvent } from '../audit/append.ts';
import { projectOf } from '../callers/project.ts';
import type { ApprovedItem } from './decision.ts';
import type { AccessRequest, Item } from './queue.ts';

type Facts = Omit<AuditEvent, 'action'>;

export function decisionFacts(request: AccessRequest, item: Item, more: object = {}): Facts {
  const { id, requester, caller, exact } = request;
  const detail = {
    request: id,
    level: item.level,
    asker: { name: caller.name, pid: caller.pid, cwd: caller.cwd },
    project: projectOf(caller)?.root,
    exact: exact?.kind,
    ...more,
  };
  return { secret: item.id, requester, detail };
}

export function approvalFacts(request: AccessRequest, { item, fields, level, terms }: ApprovedItem): Facts {
  const holder = holderKind(terms.holder);
  return decisionFacts(request, item, {
    fields,
    level,
    ...terms,
    holder,
    thisAgent: terms.holder.kind === 'agent',
  });
}
