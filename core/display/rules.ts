import { AUTH_SCHEMES } from '../protocol/rules/auth.ts';
import type { Rules } from '../protocol/rules/schema.ts';
import { visible } from '../protocol/text.ts';

export const ASK_LABEL = 'asks each time for';

/** Enough of each certificate's signature to tell one from another. */
function certificateEnds(ca: string): string {
  return [...ca.matchAll(/([\sA-Za-z\d+/=]+)-----END/g)]
    .map(([, body = '']) => `…${body.replace(/[\s=]/g, '').slice(-12)}`)
    .join(', ');
}

/** Every part of the rules, each as a label and a text that is safe to show. */
export function ruleFacts(rules: Rules): [label: string, text: string][] {
  const {
    hosts,
    addresses = [],
    ca,
    auth,
    allow = [],
    ask = [],
    rate = '',
    scrub = [],
    scrubPatterns = [],
  } = rules;
  const options = Object.entries(auth.options).map(([name, value]) => `${name}=${value}`);
  const facts: [string, string][] = [
    ['hosts', hosts.join(', ')],
    ['private addresses', addresses.join(', ')],
    ['own CA', ca ? certificateEnds(ca) : ''],
    ['auth', `${AUTH_SCHEMES[auth.scheme].title}${options.length > 0 ? ` (${options.join(', ')})` : ''}`],
    ['calls', `${allow.join(' · ') || 'any'}${rules.toolsOnly ? ', through its tools only' : ''}`],
    ['encoded slashes', rules.encodedSlashes ? 'allowed' : ''],
    [ASK_LABEL, ask.join(' · ')],
    ['rate', rate],
    ["a model's key", rules.modelKey ? 'tokens with limits use it only through models' : ''],
    ['scrubs', [...scrub, ...scrubPatterns.map((pattern) => `/${pattern}/`)].join(', ')],
  ];
  return facts.filter(([, text]) => text !== '').map(([label, text]) => [label, visible(text)]);
}

export function describeRules(rules: Rules | undefined): string {
  return rules
    ? ruleFacts(rules)
        .map(([label, text]) => `${label}: ${text}`)
        .join('; ')
    : 'none';
}

function dropped(before: readonly string[] = [], after: readonly string[] = []): string[] {
  return before.filter((entry) => !after.includes(entry));
}

/** What held before and no longer does, which a description of the new rules alone would not show. */
export function removedRestrictions(before: Rules, after: Rules): string[] {
  const allowsAny = before.allow?.length && !after.allow?.length;
  return [
    ...(before.toolsOnly && !after.toolsOnly ? ['tools only'] : []),
    ...(before.modelKey && !after.modelKey ? ["its mark as a model's key"] : []),
    ...(allowsAny ? [`the limit to ${before.allow?.join(' · ')}`] : []),
    ...dropped(before.ask, after.ask).map((route) => `asking for ${route}`),
    ...(!before.encodedSlashes && after.encodedSlashes ? ['the refusal of encoded slashes'] : []),
    ...(before.rate && !after.rate ? [`the rate of ${before.rate}`] : []),
    ...(before.ca && !after.ca ? ['its own CA'] : []),
    ...dropped(before.scrub, after.scrub).map((kind) => `scrubbing ${kind}`),
    ...dropped(before.scrubPatterns, after.scrubPatterns).map((pattern) => `scrubbing /${pattern}/`),
  ].map((text) => visible(text));
}
