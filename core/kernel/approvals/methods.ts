import { Failure } from '../../protocol/errors.ts';
import type { SessionView } from '../../protocol/views.ts';
import type { Handlers } from '../dispatch/handler.ts';
import type { Invocation } from '../dispatch/invocation.ts';
import { auditIfPossible, kernelOf } from '../dispatch/invocation.ts';
import { isGrant } from './approvals.ts';

function sessionView(call: Invocation): SessionView {
  const { session, file } = kernelOf(call);
  const grants = session.approvals.heldBy(call.caller).filter(isGrant);
  return {
    exists: session.exists,
    unlocked: file.unlocked,
    approved: [...new Set(grants.map(({ scope }) => scope.id))].sort(),
    pending: session.requests.pending().map((request) => request.id),
  };
}

export const sessionMethods: Handlers<'session'> = {
  'session.create': {
    handle(call, { replace }) {
      const { session, file } = kernelOf(call);
      file.open();
      if (replace || !session.exists) {
        session.close();
        session.open();
        auditIfPossible(call, 'session.create');
      }
      return sessionView(call);
    },
  },
  'session.status': { handle: sessionView },
  'session.clear': {
    handle(call) {
      kernelOf(call).session.clear();
      auditIfPossible(call, 'session.clear');
      return sessionView(call);
    },
  },
  'session.close': {
    handle(call) {
      kernelOf(call).session.close();
      auditIfPossible(call, 'session.close');
      kernelOf(call).file.lock();
      return sessionView(call);
    },
  },
};

export const grantsMethods: Handlers<'grants'> = {
  'grants.list': {
    handle(call) {
      const { approvals } = kernelOf(call).session;
      return approvals
        .live()
        .filter(isGrant)
        .map((grant) => approvals.toView(grant));
    },
  },
  'grants.revoke': {
    handle(call, { id, grant: number }) {
      const { approvals } = kernelOf(call).session;
      const revoked = approvals.removeGrants(
        (scope) => scope.id === id && (number ?? scope.number) === scope.number,
      );
      if (revoked.length === 0) {
        throw new Failure(
          'not_found',
          `There is no grant ${number === undefined ? '' : `${number} `}on ${id}.`,
          "Give a secret's id from: agent-password grants list",
        );
      }
      const facts = revoked.map(({ scope: { requester, fields } }) => ({
        secret: id,
        requester,
        detail: { fields },
      }));
      auditIfPossible(call, 'grant.revoke', ...facts);
      return { revoked: revoked.map((grant) => approvals.toView(grant)) };
    },
  },
};
