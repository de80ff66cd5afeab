import { describeLimits, TOKEN_POWERS } from '../../display/tokens-and-models.ts';
import { describeDuration } from '../../protocol/duration.ts';
import { Failure } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { Input, Output } from '../../protocol/methods.ts';
import { limitsModels, type TokenTerms } from '../../protocol/remote/tokens.ts';
import { globCovers } from '../../protocol/secrets/wildcards.ts';
import { counted } from '../../protocol/text.ts';
import { callerEvent } from '../audit/append.ts';
import { audit } from '../audit/call-log.ts';
import { replaceRevocable } from '../audit/revocable.ts';
import type { Handlers, Plan } from '../dispatch/handler.ts';
import { type Invocation, kernelOf } from '../dispatch/invocation.ts';
import type { Kernel } from '../kernel.ts';
import { idsForPrompt } from '../presence/prompts.ts';
import { allIds } from '../secrets/listing.ts';
import { revokeToken, tokenLabel, tokenNames } from './records.ts';

/** An expired token gives up its name. */
function requireRoom({ tokens }: Kernel, name: string): void {
  const others = tokens.all().filter((token) => !(token.terms.name === name && token.isExpired));
  if (others.some(({ terms }) => terms.name === name)) {
    const hint = `Choose another name, or end it first: agent-password token revoke ${name}`;
    throw new Failure('conflict', `There is already a token ${name}.`, hint);
  }
  if (others.length >= LIMITS.tokens) {
    const message = `The vault is at its limit of ${LIMITS.tokens} tokens.`;
    throw new Failure('limit', message, 'Revoke some, the expired ones first: agent-password token list');
  }
}

function warningsAbout(terms: TokenTerms, ids: string[]): string[] {
  const idle = terms.scope.filter((glob) => !ids.some((id) => globCovers(glob, id)));
  return [
    ...(idle.length > 0 ? [`No secret matches ${idle.join(', ')} yet.`] : []),
    ...(limitsModels(terms) && ['read', 'write'].includes(terms.level)
      ? [
          `At the level ${terms.level} it can read a model's key, and spend without these limits. The level use cannot.`,
        ]
      : []),
  ];
}

function planCreation(
  call: Invocation,
  { seconds, ...terms }: Input<'token.create'>,
): Plan<Output<'token.create'>> {
  const kernel = kernelOf(call);
  if (kernel.file.unlocked) {
    requireRoom(kernel, terms.name);
  }
  const ids = allIds(kernel.file.open()).filter((id) => terms.scope.some((glob) => globCovers(glob, id)));
  const warnings = warningsAbout(terms, ids);
  const action = {
    summary: `create the token ${terms.name}`,
    items: [
      `For ${describeDuration(seconds)}, whoever has it may ${TOKEN_POWERS[terms.level]} (${terms.level})`,
      `Its scope is ${terms.scope.join(', ')}, with any secret that is added there later`,
      ...(ids.length > 0 ? [`That is now ${counted(ids.length, 'secret')}: ${idsForPrompt(ids)}`] : []),
      `Limits: ${describeLimits(terms) || 'none'}`,
    ],
    context: warnings.map((text) => `Caution: ${text}`),
    grants: true,
  };
  return {
    needs: { kind: 'presence', action },
    run() {
      requireRoom(kernel, terms.name);
      const vault = kernel.file.open();
      const { token, text } = kernel.tokens.create(terms, seconds, (stored) =>
        vault.transaction(() => {
          audit(call, 'token.create', { requester: tokenLabel(terms.name), detail: { ...terms, seconds } });
          return { ...stored, ...replaceRevocable(vault, 'token', terms.name, stored) };
        }),
      );
      return { ...token.toView(), token: text, warnings };
    },
  };
}

export const tokenMethods: Handlers<'token'> = {
  'token.create': { plan: planCreation },
  'token.list': {
    handle: (call) =>
      kernelOf(call)
        .tokens.all()
        .map((token) => token.toView()),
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
