/** After its fixed columns, each row has one more cell for each field of the saved form. */
import type { Entry, Labelled } from '../entry.ts';
import type { CsvImporter } from '../importer.ts';

const SEED_LABEL = 'TOTP KEY$';
const NO_LABEL = '-no-name-';
/** RoboForm puts an apostrophe before a value that a spreadsheet would take for a formula, or that starts with one. */
const GUARD = /^'(?=[@'=+-])/;

interface Version {
  column: string;
  /** A text or password field, as its label and its value. */
  textField: RegExp;
  /** Any kind of field, such as a check box. */
  anyField: RegExp;
  hasGuards: boolean;
}

const VERSIONS: Version[] = [
  {
    column: 'rffieldsv2',
    textField: /^([^,]*),[^,]*,[^,]*,(?:txt|pwd),(.*)$/s,
    anyField: /,[a-z]{3},/,
    hasGuards: true,
  },
  { column: 'rffields', textField: /^([^:]*):(?:txt|pwd):(.*)$/s, anyField: /:[a-z]{3}:/, hasGuards: false },
];

function addFormField(entry: Entry, [label, value]: Labelled): void {
  if (label === SEED_LABEL) {
    entry.seeds.push(value);
  } else if (value !== entry.username && value !== entry.password) {
    entry.fields.push([label === NO_LABEL ? '' : label, value]);
  }
}

export const ROBOFORM_CSVS = VERSIONS.map(
  ({ column, textField, anyField, hasGuards }): CsvImporter => ({
    format: 'roboform',
    name: 'RoboForm CSV',
    marks: ['name', 'login', column],
    reserved: ['folder', 'matchurl', column],
    repeated: column,
    adjust(entry, cell, { repeatedCells, warn }) {
      const unguarded = (value: string): string => (hasGuards ? value.replace(GUARD, '') : value);
      if (unguarded(entry.password) !== entry.password) {
        warn('has a password whose first apostrophe was dropped, since RoboForm adds one for spreadsheets');
      }
      entry.username = unguarded(entry.username);
      entry.password = unguarded(entry.password);
      entry.urls.push(cell('matchurl'));
      entry.tags.push(cell('folder').replaceAll('\\', '/').replace(/^\//, ''));
      for (const text of repeatedCells) {
        const [, label = '', value] = textField.exec(text) ?? [];
        addFormField(entry, [label, value === undefined ? text : unguarded(value)]);
      }
      if (!repeatedCells.every((text) => anyField.test(text))) {
        warn(
          'ends in cells that are not RoboForm fields. They were kept, but check that no cell has shifted',
        );
      }
      if (entry.username + entry.password + entry.urls.join('') === '' && entry.notes !== '') {
        entry.type = 'note';
      }
    },
  }),
);
