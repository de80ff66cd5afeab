import { at, type Json, leaves, listAt, membersAt, parseJson, textAt, textsAt } from '../containers/json.ts';
import { type Entry, IN_THE_TRASH, type Labelled, newEntry } from '../entry.ts';
import type { Findings } from '../findings.ts';
import type { CsvImporter, JsonImporter } from '../importer.ts';
import { keepUnread, paths, skipUnread } from '../unread.ts';
import { decryptExport } from './bitwarden-encryption.ts';

const TYPES = new Map<string, Entry['type']>([
  ['1', 'login'],
  ['5', 'ssh_key'],
]);
/** Every other object in an item, such as `card`, `identity` or `sshKey`, holds its fields. */
const KNOWN_PARTS = ['login', 'secureNote', 'permissions'];
const FILE_PARTS = paths('encrypted folders collections items');
const IGNORED = paths(`
  id key object type organizationId folderId collectionIds favorite reprompt edit viewPassword permissions
  creationDate revisionDate deletedDate archivedDate passwordHistory attachments secureNote.type
  fields.name fields.type fields.linkedId login.uris.match login.uris.uriChecksum login.fido2Credentials
  login.passwordRevisionDate login.autofillOnPageLoad`);

function entryOf(item: Json, folders: Map<string, string>): Entry {
  const parts = membersAt(item).filter(([name, part]) => part instanceof Map && !KNOWN_PARTS.includes(name));
  const custom = listAt(item, 'fields').map(
    (field): Labelled => [textAt(field, 'name'), textAt(field, 'value')],
  );
  return newEntry({
    type: TYPES.get(textAt(item, 'type')) ?? 'note',
    title: textAt(item, 'name'),
    username: textAt(item, 'login', 'username'),
    password: textAt(item, 'login', 'password'),
    notes: textAt(item, 'notes'),
    urls: listAt(item, 'login', 'uris').map((uri) => textAt(uri, 'uri')),
    seeds: [textAt(item, 'login', 'totp')],
    tags: [textAt(item, 'folderId'), ...textsAt(item, 'collectionIds')].map((id) => folders.get(id) ?? ''),
    fields: [...parts.flatMap(([name, part]) => leaves(part, name)), ...custom],
    lost: [
      ...(listAt(item, 'passwordHistory').length > 0 ? ['its history'] : []),
      ...(listAt(item, 'login', 'fido2Credentials').length > 0 ? ['its passkey'] : []),
      ...(listAt(item, 'attachments').length > 0 ? ['its attachments'] : []),
    ],
    refusal: textAt(item, 'deletedDate') ? IN_THE_TRASH : undefined,
  });
}

function readItems(json: Json, findings: Findings): void {
  const places = [...listAt(json, 'folders'), ...listAt(json, 'collections')];
  const folders = new Map(places.map((place) => [textAt(place, 'id'), textAt(place, 'name')]));
  folders.delete('');
  for (const item of listAt(json, 'items')) {
    findings.addEntry(keepUnread(entryOf(item, folders), item, IGNORED));
  }
  skipUnread(json, FILE_PARTS, findings);
}

function isItem(item: Json): boolean {
  return (
    at(item, 'name') !== undefined && (/^\d$/.test(textAt(item, 'type')) || at(item, 'login') instanceof Map)
  );
}

export const BITWARDEN_JSON: JsonImporter = {
  format: 'bitwarden',
  name: 'Bitwarden JSON',
  recognises: (json) =>
    Array.isArray(at(json, 'items')) &&
    listAt(json, 'items').every(isItem) &&
    (['encrypted', 'folders', 'collections'].some((name) => at(json, name) !== undefined) ||
      listAt(json, 'items').some((item) => at(item, 'login') instanceof Map)),
  read: readItems,
};

export const BITWARDEN_ENCRYPTED_JSON: JsonImporter = {
  format: 'bitwarden',
  name: 'Bitwarden encrypted JSON',
  encrypted: true,
  recognises: (json) =>
    textAt(json, 'encrypted') === 'true' &&
    ['encKeyValidation_DO_NOT_EDIT', 'passwordProtected', 'items'].some(
      (name) => at(json, name) !== undefined,
    ),
  async read(json, findings, { password }) {
    const text = await decryptExport(json, password);
    readItems(
      parseJson(text, (warning) => findings.warn(warning)),
      findings,
    );
  },
};

const LONGEST_LABEL_WORDS = 3;

/** `name: value` lines. A name becomes public, so a line that starts with a sentence continues the value before it. */
function packedFields(cell: string): Labelled[] {
  const fields: Labelled[] = [];
  for (const line of cell.split(/\r?\n/)) {
    const colon = line.indexOf(': ');
    const previous = fields.at(-1);
    const isSentence = line.slice(0, colon).split(' ').length > LONGEST_LABEL_WORDS;
    if (colon >= 0 && !(previous && isSentence)) {
      fields.push([line.slice(0, colon), line.slice(colon + 2)]);
    } else if (previous) {
      previous[1] += `\n${line}`;
    } else {
      fields.push(['', line]);
    }
  }
  return fields;
}

export const BITWARDEN_CSV: CsvImporter = {
  format: 'bitwarden',
  name: 'Bitwarden CSV',
  marks: ['loginuri', 'loginusername', 'loginpassword'],
  reserved: ['favorite', 'type', 'fields', 'reprompt', 'archiveddate'],
  adjust(entry, cell) {
    entry.type = cell('type').trim().toLowerCase() === 'note' ? 'note' : 'login';
    entry.urls = cell('loginuri').split(/,(?=[a-z]+:\/\/)/);
    entry.fields = entry.fields.concat(packedFields(cell('fields')));
  },
};
