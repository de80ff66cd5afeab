/** A protected file of any kind, with its values back in it. */
import { parseEnvFile } from '../dotenv/files.ts';
import { unprotectedContent } from '../dotenv/protect/unprotect.ts';
import type { OpenedFile } from './finding/opening.ts';
import type { Place, Rewrite, StoredValue } from './kinds/kind.ts';

export async function restored(
  { path, shownAs, kind }: OpenedFile,
  bytes: Buffer,
  values: ReadonlyMap<string, StoredValue>,
  place: Place,
): Promise<Rewrite> {
  if (kind) {
    return kind.unprotect({ path, bytes }, values, place);
  }
  const file = parseEnvFile(shownAs, bytes, undefined);
  const stored = file.lines.flatMap((line) => {
    const value = line.reference === undefined ? undefined : values.get(line.reference);
    return value ? [[line, value] as const] : [];
  });
  return { content: unprotectedContent(file, new Map(stored)) };
}
