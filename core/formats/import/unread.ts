/** Accounts for what a product's JSON holds beyond the members that its importer knows, since exports change. */
import { type Json, leaves, membersAt } from './containers/json.ts';
import type { Entry, Labelled } from './entry.ts';
import type { Findings } from './findings.ts';

/** Members by their path of names, as in `login.uris.match`. A list adds nothing to a path. */
export type Paths = ReadonlySet<string>;

export function paths(spaced: string): Paths {
  return new Set(spaced.trim().split(/\s+/));
}

function textsOutside(json: Json, ignored: Paths, path: string, label: string): Labelled[] {
  if (typeof json === 'string') {
    return [[label, json]];
  }
  if (Array.isArray(json)) {
    return json.flatMap((each) => textsOutside(each, ignored, path, label));
  }
  return membersAt(json).flatMap(([name, value]) =>
    ignored.has(path + name) ? [] : textsOutside(value, ignored, `${path}${name}.`, name),
  );
}

/**
 * Each text of `item` that the entry does not hold becomes a secret field.
 * `ignored` is the product's bookkeeping, and what the importer converts or reports as lost.
 */
export function keepUnread(entry: Entry, item: Json, ignored: Paths): Entry {
  const { title, username, password, notes, urls, seeds, tags, fields } = entry;
  const values = fields.map(([, value]) => value);
  const held = new Set(['', title, username, password, notes, ...urls, ...seeds, ...tags, ...values]);
  const unread = textsOutside(item, ignored, '', '').filter(([, text]) => !held.has(text));
  return { ...entry, fields: [...fields, ...unread] };
}

/** For the levels above the entries: each other member that holds any text is listed as skipped. */
export function skipUnread(json: Json, known: Paths, findings: Findings): void {
  for (const [name, value] of membersAt(json)) {
    if (!known.has(name) && leaves(value, name).some(([, text]) => text !== '')) {
      findings.skip(name, 'it is a part of the export that is not known');
    }
  }
}
