import { Failure } from '../../protocol/errors.ts';
import { auditIfPossible, type Methods } from '../dispatch/method.ts';

export const grantsMethods: Methods<'grants'> = {
  'grants.list': {
    authority: 'open',
    readOnly: true,
    handle: ({ broker: { session } }) => session.grants.live().map((grant) => session.grants.toView(grant)),
  },
  'grants.revoke': {
    authority: 'open',
    handle(call, { id, grant: number }) {
      const { grants } = call.broker.session;
      const revoked = grants.remove((grant) => grant.id === id && (number ?? grant.number) === grant.number);
      if (revoked.length === 0) {
        throw new Failure(
          'not_found',
          `There is no grant ${number === undefined ? '' : `${number} `}on ${id}.`,
          "Give a secret's id from: agent-password grants list",
        );
      }
      const facts = revoked.map(({ requester, fields }) => ({ secret: id, requester, detail: { fields } }));
      auditIfPossible(call, 'grant.revoke', ...facts);
      return { revoked: revoked.map((grant) => grants.toView(grant)) };
    },
  },
};
