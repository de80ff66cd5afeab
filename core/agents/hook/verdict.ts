/** A hook refuses a call or adds advice to it. It has no way to approve or to rewrite one. */
export interface Verdict {
  kind: 'refuse' | 'advise';
  text: string;
}
