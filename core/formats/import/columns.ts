/** The rules common to all tables: which heading means what. Any other column becomes a secret field. */
import { type Entry, type Labelled, newEntry } from './entry.ts';

/** Where a table has several headings of one role, the earliest here takes it. */
const HEADINGS = {
  title: [
    'title',
    'name',
    'accountname',
    'itemname',
    'account',
    'entry',
    'label',
    'service',
    'titel',
    'titre',
  ],
  username: [
    'username',
    'loginusername',
    'loginname',
    'login',
    'user',
    'userid',
    'email',
    'emailaddress',
    'benutzername',
  ],
  password: [
    'password',
    'loginpassword',
    'pass',
    'passwd',
    'pwd',
    'passphrase',
    'passwort',
    'kennwort',
    'motdepasse',
    'contraseña',
  ],
  url: [
    'url',
    'loginuri',
    'loginurl',
    'uri',
    'urls',
    'website',
    'websiteurl',
    'site',
    'domain',
    'hostname',
    'host',
  ],
  notes: ['notes', 'note', 'notesplain', 'comments', 'comment', 'extra', 'notizen'],
  totp: [
    'totp',
    'logintotp',
    'otpauth',
    'otpurl',
    'otpsecret',
    'totpsecret',
    'otp',
    'onetimepassword',
    'totpsecretkey',
  ],
  folder: ['folder', 'group', 'grouping', 'vault', 'category'],
  tags: ['tags', 'collections'],
};
/** Custom fields that are enough to show that a table holds secrets. */
const SECRET_HEADINGS = ['value', 'secret', 'token', 'apikey'];

export type Role = keyof typeof HEADINGS;

export interface Columns {
  headings: string[];
  keys: string[];
  positions: Map<Role, number>;
  custom: Set<number>;
}

export function columnKey(heading: string): string {
  return heading.toLowerCase().replace(/[\s!-/:-@[-`{-~]/g, '');
}

export function columnsOf(headings: string[], reserved: string[] = []): Columns {
  const keys = headings.map(columnKey);
  // Only the first column of a heading is read by name, so a second one is a field like any other.
  const isReserved = (key: string, index: number): boolean =>
    reserved.includes(key) && keys.indexOf(key) === index;
  const custom = new Set(keys.flatMap((key, index) => (isReserved(key, index) ? [] : [index])));
  const positions = new Map<Role, number>();
  for (const role of Object.keys(HEADINGS) as Role[]) {
    const position = HEADINGS[role].map((key) => keys.indexOf(key)).find((index) => custom.has(index));
    if (position !== undefined) {
      positions.set(role, position);
      custom.delete(position);
    }
  }
  return { headings, keys, positions, custom };
}

/** Whether some heading names an entry and another holds a secret. */
export function canBeTold(headings: string[]): boolean {
  const { keys, positions } = columnsOf(headings);
  const hasName = positions.has('title') || positions.has('username') || positions.has('url');
  const hasSecret =
    positions.has('password') || positions.has('totp') || keys.some((key) => SECRET_HEADINGS.includes(key));
  const isNoteList = keys.length === 2 && positions.has('title') && positions.has('notes');
  return (hasName && hasSecret) || isNoteList;
}

export function entryOfRow({ headings, positions, custom }: Columns, cells: string[]): Entry {
  const cell = (role: Role): string => cells[positions.get(role) ?? -1] ?? '';
  const fields = cells.flatMap((value, index): Labelled[] =>
    custom.has(index) ? [[headings[index] ?? '', value]] : [],
  );
  const isLogin = positions.has('password') || positions.has('totp');
  const otherType = positions.has('notes') ? 'note' : 'api_key';
  return newEntry({
    type: isLogin ? 'login' : otherType,
    title: cell('title'),
    username: cell('username'),
    password: cell('password'),
    notes: cell('notes'),
    urls: [cell('url')],
    seeds: [cell('totp')],
    tags: [cell('folder'), ...cell('tags').split(cell('tags').includes(';') ? ';' : ',')],
    fields,
  });
}
