/** What an import or a restore says besides its list of secrets. */
import type { Output } from '../protocol/methods.ts';
import { counted, visible } from '../protocol/text.ts';

export function unchangedLines({ unchanged = [] }: Pick<Output<'secrets.import'>, 'unchanged'>): string[] {
  return unchanged.length > 0
    ? [`${counted(unchanged.length, 'secret')} unchanged, since the vault has the same.`]
    : [];
}

export function restoreLines({ tools = [], models = [], leftOut = [] }: Output<'backup.restore'>): string[] {
  const parts = { Tools: tools, Models: models, 'Left out': leftOut };
  return Object.entries(parts).flatMap(([label, names]) =>
    names.length > 0 ? `${label}: ${visible(names.join(', '))}.` : [],
  );
}
