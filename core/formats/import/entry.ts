import { isUtf8 } from 'node:buffer';
import { LIMITS } from '../../protocol/limits.ts';
import type { PortableSecret } from '../../protocol/secrets/portable.ts';
import { quoted } from '../../protocol/text.ts';

export type Labelled = [label: string, value: string];

/** An item of another password manager. Its title, username, first URL and tags become public. */
export interface Entry {
  type: PortableSecret['type'];
  title: string;
  username: string;
  password: string;
  notes: string;
  urls: string[];
  seeds: string[];
  tags: string[];
  /** Everything else, under any labels. Empty values are dropped. */
  fields: Labelled[];
  /** What does not come along, such as "its history". */
  lost: string[];
  expiresAt?: string;
  /** Why the entry is to be skipped. */
  refusal?: string;
}

export const ARCHIVED_TAG = 'archived';
export const IN_THE_TRASH = 'it is in the trash';

export function newEntry(known: Partial<Entry> = {}): Entry {
  return {
    type: 'login',
    title: '',
    username: '',
    password: '',
    notes: '',
    urls: [],
    seeds: [],
    tags: [],
    fields: [],
    lost: [],
    ...known,
  };
}

/** A text attachment that fits becomes a field. Any other is reported by name. */
export function attach(entry: Entry, fileName: string, bytes: Buffer | undefined): void {
  const fits = bytes !== undefined && bytes.length > 0 && bytes.length <= LIMITS.valueBytes;
  if (fits && isUtf8(bytes) && !bytes.includes(0)) {
    entry.fields.push([fileName, bytes.toString()]);
  } else {
    entry.lost.push(`the attachment ${quoted(fileName)}`);
  }
}
