import { createHash } from 'node:crypto';
import type { SelectedFile } from '../finding/selection.ts';

const DIGITS = 6;

/** For a file whose usual ids are another's, as with `.env.production` and `production/.env`. */
export function ownPrefix(usual: string, { shownAs }: SelectedFile): string {
  return `${usual}/${createHash('sha256').update(shownAs).digest('hex').slice(0, DIGITS)}`.replace(/^\//, '');
}
