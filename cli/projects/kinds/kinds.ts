/** The kinds of file that hold secrets, besides env files. */
import type { FileKind } from './kind.ts';

export const KINDS: FileKind[] = [];
