/** Items that need no answer, because an approval already covers them. Marking one as approved gives no access. */

import { isFromWindow } from '../../display/askers.ts';
import { levelCovers } from '../../protocol/levels.ts';
import type { Approvals } from '../approvals/approvals.ts';
import type { Session } from '../approvals/session.ts';
import { type AuditEvent, appendAllToAudit, callerEvent } from '../audit/append.ts';
import { projectOf } from '../callers/project.ts';
import type { VaultFile } from '../vault/vault-file.ts';
import { type Filing, type Item, pendingItems } from './queue.ts';

type Granted = NonNullable<Item['granted']>;

/**
 * A token's scope and a project's grants answer a request. A repeated request for any other grant goes to the human, who
 * may narrow it. Fields that the human left out of the project's grant are not asked for again beside the others.
 */
export function coveredAs(
  approvals: Approvals,
  { caller, exact }: Pick<Filing, 'caller' | 'exact'>,
  item: Item,
  withPaused = false,
): Granted | undefined {
  const { id, uid = '', level } = item;
  if (exact || item.toSupply || item.eachUse) {
    return undefined;
  }
  if (caller.remote) {
    const isCovered = approvals.coversByPattern(caller, id, level);
    return isCovered ? { fields: item.fields, level, holder: 'token', automatic: true } : undefined;
  }
  const claim = { caller, withPaused };
  const grants = approvals
    .grantsFor(claim, uid)
    .filter((grant) => grant.holder.kind === 'project' && !grant.once && levelCovers(grant.level, level))
    // The window asks for an approval that lasts, which one that ends with the session cannot stand in for.
    .filter((grant) => grant.remembered || !isFromWindow({ caller }));
  const served = grants.flatMap((grant) => approvals.servedFields(grant, claim));
  const declined = grants.flatMap(({ scope }) => scope.declined);
  const fields = item.fields.filter((name) => served.includes(name));
  const isCovered = fields.length > 0 && item.fields.every((name) => [...served, ...declined].includes(name));
  const remembered = grants.some((grant) => grant.remembered);
  return isCovered ? { fields, level, holder: 'project', remembered, automatic: true } : undefined;
}

export function coveredEvent(
  { caller, requester }: Filing,
  request: number,
  id: string,
  granted: Granted,
): AuditEvent {
  const { fields, level, holder, remembered } = granted;
  const detail = { request, fields, level, holder, remembered, project: projectOf(caller)?.root };
  return callerEvent(caller, 'request.covered', { secret: id, requester, detail });
}

/** Runs once a project has gained grants. */
export function approveCoveredItems({ approvals, requests }: Session, file: VaultFile): void {
  const answers = requests.pending().flatMap((request) =>
    pendingItems(request).flatMap((item) => {
      const granted = coveredAs(approvals, request, item);
      return granted ? [{ item, granted, event: coveredEvent(request, request.id, item.id, granted) }] : [];
    }),
  );
  if (answers.length === 0) {
    return;
  }
  requests.approve(answers);
  try {
    appendAllToAudit(
      file.open(),
      answers.map(({ event }) => event),
    );
  } catch {
    // The approval that led here is committed, and each use will have a row of its own.
  }
}
