/** Tokens and models in words, for prompts, the terminal and the page. The output is safe to show. */

import type { Model, Route } from '../protocol/remote/models.ts';
import type { TokenLevel } from '../protocol/remote/names.ts';
import type { TokenTerms } from '../protocol/remote/tokens.ts';
import { counted, quoted, visible } from '../protocol/text.ts';

export const TOKEN_POWERS: Record<TokenLevel, string> = {
  list: 'see names and ask you for secrets',
  use: 'have agent-password call APIs and models, never seeing a value',
  read: 'read the values',
  write: 'read, add, overwrite and delete the values',
};

/** A single call costs far less than a cent, so small sums keep more digits. */
export function dollars(amount: number): string {
  const precision = amount < 0.1 && amount > 0 ? { maximumSignificantDigits: 2 } : {};
  return amount.toLocaleString('en-US', { style: 'currency', currency: 'USD', ...precision });
}

export function describeLimits({
  rate,
  budget,
  maxChars,
  maxTokens,
}: Pick<TokenTerms, 'rate' | 'budget' | 'maxChars' | 'maxTokens'>): string {
  return [
    rate,
    budget && `${dollars(budget)} a month`,
    maxChars && `${counted(maxChars, 'character')} a request`,
    maxTokens && `${counted(maxTokens, 'token')} an answer`,
  ]
    .filter(Boolean)
    .join(', ');
}

export function describePrices({ prices }: Pick<Route, 'prices'>): string {
  const price = (amount: number): string =>
    amount.toLocaleString('en-US', { style: 'currency', currency: 'USD', maximumFractionDigits: 6 });
  return prices ? `${price(prices.input)} in, ${price(prices.output)} out` : 'no prices';
}

/** Nothing is cut, since this is what the human agrees to. */
export function modelLines({ routes, strategy, system, schema }: Model): string[] {
  return [
    ...routes.map(
      (route, index) =>
        `Route ${index + 1}: ${route.model} at ${route.baseUrl} with ${route.secret} (${describePrices(route)})`,
    ),
    ...(routes.length > 1 ? [`Chosen by ${strategy}`] : []),
    ...(system === undefined ? [] : [`System prompt: ${quoted(system, Infinity)}`]),
    ...(schema === undefined ? [] : [`Schema of the answer: ${visible(JSON.stringify(schema))}`]),
  ];
}
