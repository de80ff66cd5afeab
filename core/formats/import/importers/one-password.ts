import { LIMITS } from '../../../protocol/limits.ts';
import { at, type Json, leaves, listAt, membersAt, parseJson, textAt, textsAt } from '../containers/json.ts';
import { importText } from '../containers/text.ts';
import type { ZipMember } from '../containers/zip.ts';
import { ARCHIVED_TAG, attach, type Entry, IN_THE_TRASH, newEntry } from '../entry.ts';
import type { Findings } from '../findings.ts';
import type { CsvImporter, JsonImporter, ZipImporter } from '../importer.ts';
import { keepUnread, paths, skipUnread } from '../unread.ts';

const DATA_FILE = 'export.data';
const SECONDS_TO_YEAR_10000 = 253_402_300_800;
const TYPES = new Map<string, Entry['type']>([
  ['001', 'login'],
  ['005', 'login'],
  ['102', 'database'],
  ['110', 'login'],
  ['112', 'api_key'],
  ['114', 'ssh_key'],
]);
const FILE_PARTS = paths('accounts');
const ACCOUNT_PARTS = paths('attrs vaults');
const VAULT_PARTS = paths('attrs items');
const FIELD_SETTINGS =
  `title id indexAtSource guarded multiline dontGenerate placeholder inputTraits clipboardFilter
  value.date value.file value.email.provider value.sshKey.metadata`.split(/\s+/);
const IGNORED = paths(`
  uuid favIndex createdAt updatedAt state trashed categoryUuid
  overview.subtitle overview.ainfo overview.icons overview.ps overview.pbe overview.pgrng overview.b5UserUUID
  overview.watchtowerExclusions overview.urls.label overview.urls.mode
  details.passwordHistory details.documentAttributes details.htmlForm
  details.loginFields.id details.loginFields.name details.loginFields.fieldType details.loginFields.type
  details.loginFields.designation details.sections.title details.sections.name details.sections.hideAddAnotherField
  ${FIELD_SETTINGS.map((name) => `details.sections.fields.${name}`).join(' ')}`);

function addLoginField(entry: Entry, field: Json): void {
  const designation = textAt(field, 'designation');
  if ((designation === 'username' || designation === 'password') && entry[designation] === '') {
    entry[designation] = textAt(field, 'value');
  } else {
    entry.fields.push([textAt(field, 'name') || textAt(field, 'id'), textAt(field, 'value')]);
  }
}

function dateText(seconds: string): string {
  const isDate = seconds !== '' && Math.abs(Number(seconds)) < SECONDS_TO_YEAR_10000;
  return isDate ? new Date(Number(seconds) * 1000).toISOString().slice(0, 10) : seconds;
}

/** A field's value is an object with one member, whose name gives its kind. */
function addSectionField(entry: Entry, field: Json): void {
  const id = textAt(field, 'id');
  // The title is in the user's language, and `credential` must keep its name to be the main field.
  const label = id === 'credential' ? id : textAt(field, 'title') || id;
  const [kind, value] = membersAt(field, 'value')[0] ?? [];
  if (kind === 'totp') {
    entry.seeds.push(textAt(value));
  } else if (
    (id === 'username' || id === 'password') &&
    entry.type !== 'note' &&
    entry[id] === '' &&
    typeof value === 'string'
  ) {
    entry[id] = value;
  } else if (kind === 'sshKey') {
    entry.fields.push(['private key', textAt(value, 'privateKey')]);
    entry.fields.push(['public key', textAt(value, 'metadata', 'publicKey')]);
  } else if (kind === 'email') {
    entry.fields.push([label, textAt(value) || textAt(value, 'email_address')]);
  } else if (kind === 'date') {
    entry.fields.push([label, dateText(textAt(value))]);
  } else if (kind !== 'file') {
    for (const leaf of leaves(value, label)) {
      entry.fields.push(leaf);
    }
  }
}

async function entryOf(item: Json, vault: string, files: Map<string, ZipMember>): Promise<Entry> {
  const details = at(item, 'details');
  const state = textAt(item, 'state');
  const entry = newEntry({
    type: TYPES.get(textAt(item, 'categoryUuid')) ?? 'note',
    title: textAt(item, 'overview', 'title'),
    password: textAt(details, 'password'),
    notes: textAt(details, 'notesPlain'),
    urls: [
      textAt(item, 'overview', 'url'),
      ...listAt(item, 'overview', 'urls').map((url) => textAt(url, 'url')),
    ],
    tags: [vault, ...textsAt(item, 'overview', 'tags'), state === 'archived' ? ARCHIVED_TAG : ''],
    lost: listAt(details, 'passwordHistory').length > 0 ? ['its history'] : [],
    refusal: state === 'trashed' || textAt(item, 'trashed') === 'true' ? IN_THE_TRASH : undefined,
  });
  const sectionFields = listAt(details, 'sections').flatMap((section) => listAt(section, 'fields'));
  for (const field of listAt(details, 'loginFields')) {
    addLoginField(entry, field);
  }
  for (const field of sectionFields) {
    addSectionField(entry, field);
  }
  const documents = [
    at(details, 'documentAttributes'),
    ...sectionFields.map((field) => at(field, 'value', 'file')),
  ];
  for (const document of documents.filter(Boolean)) {
    const file = files.get(textAt(document, 'documentId'));
    attach(
      entry,
      textAt(document, 'fileName'),
      file && file.size <= LIMITS.valueBytes ? await file.read() : undefined,
    );
  }
  return keepUnread(entry, item, IGNORED);
}

function vaultsIn(json: Json): Json[] {
  return listAt(json, 'accounts').flatMap((account) => listAt(account, 'vaults'));
}

function isItem(listed: Json): boolean {
  const item = at(listed, 'item') ?? listed;
  return at(item, 'details') instanceof Map || at(item, 'overview') instanceof Map;
}

async function readAccounts(json: Json, files: Map<string, ZipMember>, findings: Findings): Promise<void> {
  skipUnread(json, FILE_PARTS, findings);
  for (const account of listAt(json, 'accounts')) {
    skipUnread(account, ACCOUNT_PARTS, findings);
  }
  for (const vault of vaultsIn(json)) {
    skipUnread(vault, VAULT_PARTS, findings);
    for (const item of listAt(vault, 'items')) {
      findings.addEntry(await entryOf(at(item, 'item') ?? item, textAt(vault, 'attrs', 'name'), files));
    }
  }
}

export const ONE_PASSWORD_ZIP: ZipImporter = {
  format: '1password',
  name: '1Password 1PUX',
  recognises: (names) => names.includes(DATA_FILE),
  async read(members, findings) {
    // An attachment is stored as files/<document id>__<file name>.
    const files = new Map(
      members.map((member) => [/^files\/([^_]+)_/.exec(member.name)?.[1] ?? member.name, member]),
    );
    const data = (await files.get(DATA_FILE)?.read()) ?? Buffer.alloc(0);
    const json = parseJson(importText(data, { fileName: DATA_FILE }).text, (warning) =>
      findings.warn(warning),
    );
    await readAccounts(json, files, findings);
  },
};

/** The data of a 1PUX file that someone has unpacked. */
export const ONE_PASSWORD_DATA: JsonImporter = {
  format: '1password',
  name: '1Password JSON',
  recognises: (json) =>
    vaultsIn(json).length > 0 && vaultsIn(json).every((vault) => listAt(vault, 'items').every(isItem)),
  read: (json, findings) => readAccounts(json, new Map(), findings),
};

export const ONE_PASSWORD_CSV: CsvImporter = {
  format: '1password',
  name: '1Password CSV',
  marks: ['title', 'password', 'archived', 'tags'],
  reserved: ['favorite', 'archived'],
  adjust(entry, cell) {
    if (cell('archived').toLowerCase() === 'true') {
      entry.tags.push(ARCHIVED_TAG);
    }
  },
};
