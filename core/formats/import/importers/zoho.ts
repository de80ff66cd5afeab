/** Zoho Vault packs an entry's fields into the cells SecretData and CustomData, as `label:value` lines. */
import { columnKey } from '../columns.ts';
import type { Entry, Labelled } from '../entry.ts';
import type { CellOf, CsvImporter } from '../importer.ts';

const TYPE_LINE = /^SecretType:[^\r\n]*/;
/** A label becomes public, so a line that starts with a sentence, a URL or key material has none. */
const LABELLED_LINE = /^(\p{L}[\p{L}\d'?()#./_-]{0,24}(?: [\p{L}\d'?()#./_-]{1,24}){0,3}):(?!\/\/)(.*)$/su;
const LOGIN_PARTS = new Map<string, 'username' | 'password'>([
  ['username', 'username'],
  ['password', 'password'],
]);

function isInsidePem(value: string): boolean {
  return value.lastIndexOf('-----BEGIN ') > value.lastIndexOf('-----END ');
}

function packedFields(cell: string): Labelled[] {
  const lines = cell
    .replace(TYPE_LINE, '')
    .replace(/^(\r\n?|\n)|(\r\n?|\n)$/g, '')
    .split(/\r\n?|\n/);
  const fields: Labelled[] = [];
  let isInKey = false;
  for (const line of lines) {
    const [, label, value = ''] = (isInKey ? null : LABELLED_LINE.exec(line)) ?? [];
    const previous = fields.at(-1);
    if (label !== undefined) {
      fields.push([label, value]);
    } else if (previous && !LOGIN_PARTS.has(columnKey(previous[0]))) {
      previous[1] += `\n${line}`;
    } else {
      // A username or a password has one line, so what follows it is something else.
      fields.push(['', line]);
    }
    isInKey = /-----(BEGIN|END) /.test(line) ? isInsidePem(line) : isInKey;
  }
  return fields;
}

function addPacked(entry: Entry, cell: CellOf): void {
  for (const [label, value] of packedFields(cell('secretdata'))) {
    const part = LOGIN_PARTS.get(columnKey(label));
    if (part !== undefined && entry[part] === '') {
      entry[part] = value;
      entry.type = 'login';
    } else {
      entry.fields.push([label, value]);
    }
  }
  entry.fields = entry.fields.concat(packedFields(cell('customdata')));
}

/** Zoho once called an entry a secret and a folder a chamber. `secrets` is the column that holds the password. */
function zohoCsv(noun: 'password' | 'secret', secrets: string): CsvImporter {
  const [title, url] = [`${noun}name`, `${noun}url`];
  const folders = ['foldername', 'chambername'];
  return {
    format: 'zoho',
    name: 'Zoho Vault CSV',
    marks: [title, url, secrets],
    reserved: [title, url, ...folders, 'secretdata', 'customdata', 'classification', 'favorite'],
    lastNeeded: secrets,
    hasTrailingDelimiter: true,
    adjust(entry, cell) {
      entry.type = secrets === 'password' ? 'login' : 'note';
      entry.title = cell(title);
      entry.urls.unshift(cell(url));
      entry.tags = [...folders.flatMap((key) => cell(key).split(/[\r\n]/)), ...entry.tags];
      addPacked(entry, cell);
    },
  };
}

export const ZOHO_CSVS = ['secretdata', 'password'].flatMap((secrets) => [
  zohoCsv('password', secrets),
  zohoCsv('secret', secrets),
]);
