import { readWhole } from '../../core/files/read-file.ts';

const LARGEST_INPUT_BYTES = 1024 * 1024;

/** What the tool wrote to its helper. */
export function readToolInput(): Promise<Buffer> {
  return readWhole('-', LARGEST_INPUT_BYTES);
}
