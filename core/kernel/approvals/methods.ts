import { Failure } from '../../protocol/errors.ts';
import type { SessionView } from '../../protocol/views.ts';
import { auditIfPossible } from '../audit/call-log.ts';
import type { Handlers } from '../dispatch/handler.ts';
import type { Invocation } from '../dispatch/invocation.ts';
import { kernelOf } from '../dispatch/invocation.ts';
import type { Session } from './session.ts';

/** Remembered grants are known once the file is open. These methods must also work with no usable vault. */
function sessionOf(call: Invocation): Session {
  try {
    call.file.open();
  } catch {
    // What is in memory is then all that there is.
  }
  return kernelOf(call).session;
}

function sessionView(call: Invocation): SessionView {
  const { session, file, restarts } = kernelOf(call);
  const grants = session.approvals.grantsFor({ caller: call.caller });
  return {
    exists: session.exists,
    unlocked: file.unlocked,
    approved: [...new Set(grants.map(({ scope }) => scope.id))].sort(),
    pending: session.requests.pending().map((request) => request.id),
    ...(!call.token && restarts.ended && { endedByRestart: restarts.ended }),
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
      const { exits, viewOf } = kernelOf(call);
      exits.check();
      return sessionOf(call).approvals.grants().map(viewOf);
    },
  },
  'grants.revoke': {
    handle(call, { id, grant: number }) {
      const session = sessionOf(call);
      const revoked = session.removeGrants(
        ({ scope }) => scope.id === id && (number ?? scope.number) === scope.number,
      );
      if (revoked.length === 0) {
        throw new Failure(
          'not_found',
          `There is no grant ${number === undefined ? '' : `${number} `}on ${id}.`,
          "Give a secret's id from: agent-password grants list",
        );
      }
      const views = revoked.map(kernelOf(call).viewOf);
      const facts = views.map(({ requester, fields, level, holder, project, remembered }) => ({
        secret: id,
        requester,
        detail: { fields, level, holder, project, remembered },
      }));
      auditIfPossible(call, 'grant.revoke', ...facts);
      session.erase(revoked, 'revoked');
      return { revoked: views };
    },
  },
};
