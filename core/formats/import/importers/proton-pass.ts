import { quoted } from '../../../protocol/text.ts';
import { at, type Json, leaves, listAt, membersAt, parseJson, textAt, textsAt } from '../containers/json.ts';
import { importText } from '../containers/text.ts';
import { type Entry, IN_THE_TRASH, type Labelled, newEntry } from '../entry.ts';
import type { Findings } from '../findings.ts';
import type { CsvImporter, JsonImporter, ZipImporter } from '../importer.ts';
import { keepUnread, paths, skipUnread } from '../unread.ts';

const DATA_FILE = 'Proton Pass/data.json';
const TRASHED = '2';
const TYPES = new Map<string, Entry['type']>([
  ['login', 'login'],
  ['alias', 'login'],
  ['sshKey', 'ssh_key'],
]);
const READ_BY_NAME = [
  'itemUsername',
  'username',
  'itemEmail',
  'password',
  'urls',
  'totpUri',
  'passkeys',
  'cardType',
];
const FILE_PARTS = paths('version userId encrypted vaults');
const VAULT_PARTS = paths('name description display items');
const SECTIONS = ['extraSections', 'sections'].flatMap((name) =>
  ['sectionName', 'sectionFields.fieldName', 'sectionFields.type'].map(
    (part) => `data.content.${name}.${part}`,
  ),
);
const EXTRA_DETAILS = ['Personal', 'Address', 'Contact', 'Work'].flatMap((name) =>
  ['fieldName', 'type'].map((part) => `data.content.extra${name}Details.${part}`),
);
const IGNORED = paths(`
  itemId shareId state contentFormatVersion createTime modifyTime lastUseTime pinned shareCount files
  data.type data.metadata.itemUuid data.platformSpecific data.extraFields.fieldName data.extraFields.type
  data.content.passkeys data.content.cardType ${[...SECTIONS, ...EXTRA_DETAILS].join(' ')}`);

/** Extra fields stand alone or in sections, and an item's own fields are plain members. */
function fieldsIn(json: Json | undefined, label: string): Labelled[] {
  if (Array.isArray(json)) {
    return json.flatMap((each) => fieldsIn(each, label));
  }
  if (at(json, 'sectionFields') !== undefined) {
    return fieldsIn(at(json, 'sectionFields'), label);
  }
  if (at(json, 'fieldName') === undefined) {
    return leaves(json, label);
  }
  return leaves(at(json, 'data'), '').map(([kind, value]) => [
    kind === 'totpUri' ? kind : textAt(json, 'fieldName'),
    value,
  ]);
}

function entryOf(item: Json, vault: string): Entry {
  const data = at(item, 'data');
  const content = at(data, 'content');
  const email = textAt(content, 'itemEmail') || textAt(item, 'aliasEmail');
  const username = textAt(content, 'itemUsername') || textAt(content, 'username') || email;
  const fields = [
    ...membersAt(content).flatMap(([name, value]) =>
      READ_BY_NAME.includes(name) ? [] : fieldsIn(value, name),
    ),
    ...fieldsIn(at(data, 'extraFields'), ''),
  ];
  const extraSeeds = fields.filter(([label]) => label === 'totpUri').map(([, seed]) => seed);
  return newEntry({
    type: TYPES.get(textAt(data, 'type')) ?? 'note',
    title: textAt(data, 'metadata', 'name'),
    username,
    password: textAt(content, 'password'),
    notes: textAt(data, 'metadata', 'note'),
    urls: textsAt(content, 'urls'),
    seeds: [textAt(content, 'totpUri'), ...extraSeeds],
    tags: [vault],
    fields: [['email', email === username ? '' : email], ...fields.filter(([label]) => label !== 'totpUri')],
    lost: [
      ...(listAt(content, 'passkeys').length > 0 ? ['its passkey'] : []),
      ...textsAt(item, 'files').map((name) => `the attachment ${quoted(name)}`),
    ],
    refusal: textAt(item, 'state') === TRASHED ? IN_THE_TRASH : undefined,
  });
}

function readVaults(json: Json, findings: Findings): void {
  const vaults = membersAt(json, 'vaults').filter(([, vault]) => Array.isArray(at(vault, 'items')));
  skipUnread(at(json, 'vaults') ?? null, new Set(vaults.map(([id]) => id)), findings);
  for (const [, vault] of vaults) {
    for (const item of listAt(vault, 'items')) {
      findings.addEntry(keepUnread(entryOf(item, textAt(vault, 'name')), item, IGNORED));
    }
    skipUnread(vault, VAULT_PARTS, findings);
  }
  skipUnread(json, FILE_PARTS, findings);
}

export const PROTON_JSON: JsonImporter = {
  format: 'protonpass',
  name: 'Proton Pass JSON',
  recognises: (json) => {
    const lists = membersAt(json, 'vaults').map(([, vault]) => at(vault, 'items'));
    const isItem = (item: Json): boolean => at(item, 'data') instanceof Map;
    return lists.some(Array.isArray) && lists.every((items) => listAt(items).every(isItem));
  },
  read: readVaults,
};

export const PROTON_ZIP: ZipImporter = {
  format: 'protonpass',
  name: 'Proton Pass ZIP',
  recognises: (names) => names.includes(DATA_FILE),
  async read(members, findings) {
    const data = (await members.find(({ name }) => name === DATA_FILE)?.read()) ?? Buffer.alloc(0);
    const json = parseJson(importText(data, { fileName: DATA_FILE }).text, (warning) =>
      findings.warn(warning),
    );
    readVaults(json, findings);
  },
};

export const PROTON_CSV: CsvImporter = {
  format: 'protonpass',
  name: 'Proton Pass CSV',
  marks: ['type', 'name', 'password', 'createtime', 'modifytime'],
  reserved: ['type', 'email', 'createtime', 'modifytime'],
  adjust(entry, cell) {
    entry.type = TYPES.get(cell('type')) ?? 'note';
    entry.urls = cell('url').split(', ');
    entry.fields.push(['email', entry.username === '' ? '' : cell('email')]);
    entry.username ||= cell('email');
  },
};
