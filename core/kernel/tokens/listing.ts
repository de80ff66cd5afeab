/** The list of tokens as the human sees it, and whether it has room for another. */

import { Failure } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { TokenView } from '../../protocol/remote/tokens.ts';
import type { Kernel } from '../kernel.ts';
import type { AccessToken } from './access-token.ts';
import { MICROS } from './usage.ts';

export function toTokenView(token: AccessToken): TokenView {
  const { createdAt, expiresAt, lastUsedAt } = token.stored;
  return {
    ...token.terms,
    createdAt: new Date(createdAt).toISOString(),
    expiresAt: new Date(expiresAt).toISOString(),
    expired: token.isExpired,
    lastUsedAt: lastUsedAt === undefined ? null : new Date(lastUsedAt).toISOString(),
    spent: token.spent / MICROS,
  };
}

/** An expired token gives up its name. */
export function requireRoom({ tokens }: Kernel, name: string): void {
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
