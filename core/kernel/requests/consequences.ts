/** What follows from an approval besides its grants: those that it replaces end, and requests get their answers. */

import { levelCovers } from '../../protocol/levels.ts';
import type { Grant } from '../approvals/approvals.ts';
import { holderKind } from '../approvals/grant-view.ts';
import { type Invocation, kernelOf } from '../dispatch/invocation.ts';
import type { Committed } from './approve.ts';
import { approveCoveredItems, coveredAs } from './covered.ts';
import type { Decision } from './decision.ts';
import { refreshAsks } from './filing.ts';
import type { AccessRequest } from './queue.ts';

/** A project keeps one remembered answer for the same fields. Only where the human saw the old one can it be lowered. */
function isSuperseded(old: Grant, { item, level, sealed }: Committed, mayLower: boolean): boolean {
  const fields = mayLower ? item.fields : (sealed?.fields ?? []);
  return (
    old.remembered !== undefined &&
    old.holder.kind === 'project' &&
    old.holder.project.root === sealed?.project.root &&
    old.scope.uid === sealed.uid &&
    old.scope.fields.every((name) => fields.includes(name)) &&
    (mayLower || levelCovers(level, old.level))
  );
}

/** An item that a paused grant covers, approved as it was asked for, is no repeated request: that grant stays whole. */
export function replacesHeld(
  call: Invocation,
  request: AccessRequest,
  { item, level, fields, terms }: Committed,
): boolean {
  const isAsAsked = level === item.level && fields.length === item.fields.length && !terms.once;
  const isCovered = coveredAs(kernelOf(call).session.approvals, request, item, true) !== undefined;
  return !request.exact && !item.eachUse && !(isAsAsked && isCovered);
}

/** Call it before the new grant is added. */
export function endReplaced(
  call: Invocation,
  request: AccessRequest,
  committed: Committed,
  isReplacement: boolean,
): void {
  const { session } = kernelOf(call);
  const { item, level, sealed } = committed;
  if (sealed) {
    session.endGrants((old) => isSuperseded(old, committed, isReplacement), 'replaced');
  }
  if (isReplacement) {
    session.replaceHeld(request, item, level);
  }
}

export function noteAnswers(
  call: Invocation,
  request: AccessRequest,
  committed: readonly Committed[],
  { denied, leftEmpty }: Omit<Decision, 'approved'>,
): void {
  const kernel = kernelOf(call);
  const { session, file } = kernel;
  session.holdDenial(request, denied);
  session.requests.deny(denied, undefined);
  session.requests.leaveEmpty(leftEmpty);
  session.requests.approve(
    committed.map(({ item, fields, level, terms }) => ({
      item,
      granted: { fields, level, ...terms, holder: holderKind(terms.holder) },
    })),
  );
  const suppliedIds = committed.filter(({ values }) => values.length > 0).map(({ item }) => item.id);
  if (suppliedIds.length > 0) {
    for (const other of session.requests.pending()) {
      refreshAsks(kernel, other, suppliedIds);
    }
  }
  approveCoveredItems(session, file);
}
