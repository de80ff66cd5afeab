import type { CsvImporter } from '../importer.ts';

export const NORDPASS_CSV: CsvImporter = {
  format: 'nordpass',
  name: 'NordPass CSV',
  marks: ['name', 'password', 'cardholdername', 'cvc', 'folder'],
  reserved: ['type'],
  adjust(entry, cell) {
    if (cell('type') === 'folder') {
      entry.refusal = 'it is a folder';
    }
    // Older exports have no column `type`, and write a folder as a row with its name alone.
    const { username, password, notes, urls, seeds, tags, fields } = entry;
    const rest = [username, password, notes, ...urls, ...seeds, ...tags, ...fields.map(([, value]) => value)];
    if (cell('type') === '' && rest.join('') === '') {
      entry.refusal = 'it is a folder, or has nothing but a name';
    }
    if (entry.username + entry.password + cell('url') === '') {
      entry.type = 'note';
    }
  },
};
