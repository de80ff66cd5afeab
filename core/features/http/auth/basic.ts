import { mainField } from '../../../protocol/rules/scheme-facts.ts';
import type { Scheme, Signing } from './scheme.ts';

/** `pair` is `username:password`. */
export function setBasic({ request, scrub }: Signing, pair: string): void {
  const encoded = Buffer.from(pair).toString('base64');
  scrub(encoded);
  request.headers.set('authorization', `Basic ${encoded}`);
}

/** RFC 7617, in UTF-8. A key with no username goes in the username's place, as Stripe and others take it. */
export const basic: Scheme = {
  apply(signing) {
    const { options, stored, field } = signing;
    const secretField = options.field ?? mainField(stored);
    const hasOwnUsername = stored.includes('username') && secretField !== 'username';
    const username = options.username ?? (hasOwnUsername ? field('username') : undefined);
    const pair = username === undefined ? `${field(secretField)}:` : `${username}:${field(secretField)}`;
    setBasic(signing, pair);
  },
};
