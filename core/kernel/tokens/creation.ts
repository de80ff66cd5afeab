/** `token.create`: what the human is told of a new token, and the only place where one is made. */

import { describeLimits, TOKEN_POWERS } from '../../display/tokens-and-models.ts';
import { describeDuration } from '../../protocol/duration.ts';
import type { Input, Output } from '../../protocol/methods.ts';
import { limitsModels, type TokenTerms } from '../../protocol/remote/tokens.ts';
import { globCovers } from '../../protocol/secrets/wildcards.ts';
import { counted } from '../../protocol/text.ts';
import { audit } from '../audit/call-log.ts';
import { replaceRevocable } from '../audit/revocable.ts';
import type { Plan } from '../dispatch/handler.ts';
import { type Invocation, kernelOf } from '../dispatch/invocation.ts';
import { idsForPrompt } from '../presence/prompts.ts';
import type { Proof } from '../presence/proof.ts';
import { allIds } from '../secrets/listing.ts';
import { requireRoom, toTokenView } from './listing.ts';
import { tokenLabel } from './records.ts';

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

export function planCreation(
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
    run(proof: Proof) {
      requireRoom(kernel, terms.name);
      const vault = kernel.file.open();
      const { token, text } = kernel.tokens.create(terms, seconds, proof, (stored) =>
        vault.transaction(() => {
          audit(call, 'token.create', { requester: tokenLabel(terms.name), detail: { ...terms, seconds } });
          return { ...stored, ...replaceRevocable(vault, 'token', terms.name, stored) };
        }),
      );
      return { ...toTokenView(token), token: text, warnings };
    },
  };
}
