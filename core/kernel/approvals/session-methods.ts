import type { SessionView } from '../../protocol/views.ts';
import { auditIfPossible, type Call, type Methods } from '../dispatch/method.ts';

function sessionView({ broker: { session, file }, caller }: Call): SessionView {
  return {
    exists: session.exists,
    unlocked: file.unlocked,
    approved: [...new Set(session.grants.heldBy(caller).map((grant) => grant.id))].sort(),
    pending: session.requests.pending().map((request) => request.id),
  };
}

export const sessionMethods: Methods<'session'> = {
  'session.create': {
    authority: 'open',
    handle(call, { replace }) {
      const { session, file } = call.broker;
      file.open();
      if (replace || !session.exists) {
        session.close();
        session.open();
        auditIfPossible(call, 'session.create');
      }
      return sessionView(call);
    },
  },
  'session.status': { authority: 'open', readOnly: true, handle: sessionView },
  'session.clear': {
    authority: 'open',
    handle(call) {
      call.broker.session.clear();
      auditIfPossible(call, 'session.clear');
      return sessionView(call);
    },
  },
  'session.close': {
    authority: 'open',
    handle(call) {
      call.broker.session.close();
      auditIfPossible(call, 'session.close');
      call.broker.file.lock();
      return sessionView(call);
    },
  },
};
