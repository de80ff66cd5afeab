/** How a server's argument refers to a secret. The braces let a reference be a part of a longer word. */
import { REFERENCE_PREFIX } from '../dotenv/secrecy.ts';

export const ARGUMENT_REFERENCE = /\{\{agent-password:([\w.@/:-]+)\}\}/g;

export function argumentReference(reference: string): string {
  return `{{${REFERENCE_PREFIX}${reference}}}`;
}

export function referencesInArgument(word: string): string[] {
  return [...word.matchAll(ARGUMENT_REFERENCE)].map(([, reference = '']) => reference);
}

/** A reference that has no value stays as it is. */
export function withValues(word: string, valueFor: (reference: string) => string | undefined): string {
  return word.replace(ARGUMENT_REFERENCE, (whole, reference: string) => valueFor(reference) ?? whole);
}
