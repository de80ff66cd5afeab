import { Failure } from '../../protocol/errors.ts';
import { callerEvent } from '../audit/append.ts';
import type { Handlers } from '../dispatch/handler.ts';
import { kernelOf } from '../dispatch/invocation.ts';
import { planCreation } from './creation.ts';
import { toTokenView } from './listing.ts';
import { revokeToken, tokenNames } from './records.ts';

export const tokenMethods: Handlers<'token'> = {
  'token.create': { plan: planCreation },
  'token.list': {
    handle: (call) => kernelOf(call).tokens.all().map(toTokenView),
  },
  'token.revoke': {
    handle(call, { name }) {
      const { tokens, file } = kernelOf(call);
      // In memory first, so that the token ends even on a full disk.
      if (!tokens.revoke(name) && !tokenNames(file.open()).includes(name)) {
        throw new Failure('not_found', `There is no token ${name}.`, 'See them: agent-password token list');
      }
      revokeToken(file.open(), name, callerEvent(call.caller, 'token.revoke'));
      return { name, revoked: true };
    },
  },
};
