import { columnsOf, entryOfRow } from '../columns.ts';
import { csvRows } from '../containers/csv.ts';
import { at, leaves, membersAt, textAt } from '../containers/json.ts';
import { importText } from '../containers/text.ts';
import { readCsv, refuseMisfits } from '../csv-file.ts';
import { type Entry, newEntry } from '../entry.ts';
import type { Findings } from '../findings.ts';
import type { CellOf, CsvImporter, JsonImporter, Kind, ZipImporter } from '../importer.ts';
import { ANY_CSV, entryOfObject } from './generic.ts';

const CSV: Kind = { format: 'dashlane', name: 'Dashlane CSV' };
const LOGINS = 'AUTHENTIFIANT';
const HEADLESS_COLUMNS = ['title', 'url', 'username', 'password', 'notes'];

/** A person's name, login or form of address is no title, and stays secret. */
function personalCsv(marks: string[], titleKey = (_cell: CellOf): string => ''): CsvImporter {
  const personal = ['name', 'accountname', 'title', 'login', 'email'];
  const adjust = (entry: Entry, cell: CellOf): void => {
    entry.type = 'note';
    entry.title ||= (titleKey(cell) && cell(titleKey(cell))) || cell('type');
    for (const key of personal.filter((each) => each !== titleKey(cell))) {
      entry.fields.push([key === 'accountname' ? 'account_name' : key, cell(key)]);
    }
  };
  return { ...CSV, marks, reserved: personal, adjust };
}

export const DASHLANE_CSVS: CsvImporter[] = [
  { ...CSV, marks: ['username2', 'username3', 'password'] },
  // A card's `account_name` is its holder, and `name` is what the user calls it. A bank account's is its label.
  personalCsv(['type', 'accountname', 'ccnumber'], (cell) =>
    cell('type') === 'bank' ? 'accountname' : 'name',
  ),
  personalCsv(['type', 'number', 'placeofissue']),
  personalCsv(['type', 'firstname', 'placeofbirth']),
];

const NOTES_CSV: CsvImporter = { ...CSV, marks: ['title', 'note'] };

/** Old exports have no header, so they are read only when the user names the format. */
export function readHeadlessDashlane(text: string, findings: Findings): Kind {
  const columns = columnsOf(HEADLESS_COLUMNS);
  const rows = csvRows(text, [','], 1);
  refuseMisfits(
    rows.filter(({ cells }) => cells.length !== HEADLESS_COLUMNS.length),
    rows.length,
  );
  for (const { line, cells } of rows) {
    if (cells.length === HEADLESS_COLUMNS.length) {
      findings.addEntry(entryOfRow(columns, cells));
    } else {
      findings.skip(`line ${line}`, 'it is not five cells: title, URL, login, password and note');
    }
  }
  return CSV;
}

export const DASHLANE_JSON: JsonImporter = {
  format: 'dashlane',
  name: 'Dashlane JSON',
  recognises: (json) => Array.isArray(at(json, LOGINS)),
  read(json, findings) {
    for (const [kind, items] of membersAt(json)) {
      for (const item of Array.isArray(items) ? items : [items].filter(Boolean)) {
        if (kind === LOGINS) {
          const entry = entryOfObject(item);
          findings.addEntry({ ...entry, username: entry.username || textAt(item, 'email') });
        } else {
          const title = textAt(item, 'title') || kind.toLowerCase();
          findings.addEntry(newEntry({ type: 'note', title, fields: leaves(item, kind) }));
        }
      }
    }
  },
};

export const DASHLANE_ZIP: ZipImporter = {
  format: 'dashlane',
  name: 'Dashlane ZIP',
  recognises: (names) => names.some((name) => /(^|\/)credentials\.csv$/.test(name)),
  async read(members, findings) {
    for (const { name, read } of members) {
      const text = name.endsWith('.csv') ? importText(await read(), { fileName: name }).text : undefined;
      const isRead =
        text !== undefined &&
        (text.trim() === '' || readCsv(text, [...DASHLANE_CSVS, ANY_CSV, NOTES_CSV], findings));
      if (!isRead) {
        findings.skip(name, 'it is not a table that is known');
      }
    }
  },
};
