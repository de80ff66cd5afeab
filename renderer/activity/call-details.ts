/** The rows that have a second line, which are mostly calls. The file is not trusted, so any member may be odd. */

import { describeLimits, dollars } from '../../core/display/tokens-and-models.ts';
import { describeDuration } from '../../core/protocol/duration.ts';
import { newToken } from '../../core/protocol/remote/tokens.ts';
import type { AuditRowView } from '../../core/protocol/views.ts';

const FIRST_ERROR_STATUS = 400;

export interface CallDetails {
  /** As in "GET api.example.com/user". */
  target: string;
  outcome: string;
  hasFailed: boolean;
}

function textOf(value: unknown): string {
  return typeof value === 'string' || typeof value === 'number' ? String(value) : '';
}

function outcomeOf({ status, error, ms }: AuditRowView['detail']): string {
  const result = textOf(status) || `no answer (${textOf(error).replaceAll('_', ' ')})`;
  return typeof ms === 'number' ? `${result} in ${ms.toLocaleString('en-US')} ms` : result;
}

function billOf({ inputTokens, outputTokens, cost, estimated }: AuditRowView['detail']): string {
  const price = typeof cost === 'number' && cost > 0 ? `, ${dollars(cost)}` : '';
  return `${textOf(inputTokens)} tokens in, ${textOf(outputTokens)} out${price}${estimated ? ' (estimated)' : ''}`;
}

function tokenTerms(detail: AuditRowView['detail']): CallDetails | undefined {
  const terms = newToken.strip().safeParse(detail).data;
  if (!terms) {
    return undefined;
  }
  const outcome = [`${terms.level} for ${describeDuration(terms.seconds)}`, describeLimits(terms)];
  return { target: terms.scope.join(', '), outcome: outcome.filter(Boolean).join(', '), hasFailed: false };
}

export function callDetails({ action, detail }: AuditRowView): CallDetails | undefined {
  const target = `${textOf(detail.method)} ${textOf(detail.host)}${textOf(detail.path)}`.trim();
  switch (action) {
    case 'http.send':
      return { target, outcome: '', hasFailed: false };
    case 'http.call': {
      const hasFailed = typeof detail.status !== 'number' || detail.status >= FIRST_ERROR_STATUS;
      return { target, outcome: outcomeOf(detail), hasFailed };
    }
    case 'http.cut':
      return { target, outcome: textOf(detail.why), hasFailed: true };
    case 'http.refused':
    case 'token.refused':
      return { target, outcome: textOf(detail.why), hasFailed: false };
    case 'model.call':
      return { target: textOf(detail.provider), outcome: billOf(detail), hasFailed: false };
    case 'model.add':
      return { target: textOf(detail.url), outcome: '', hasFailed: false };
    case 'token.create':
      return tokenTerms(detail);
    default:
      return undefined;
  }
}
