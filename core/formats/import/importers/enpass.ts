import { at, type Json, listAt, textAt, textsAt } from '../containers/json.ts';
import { ARCHIVED_TAG, attach, type Entry, IN_THE_TRASH, newEntry } from '../entry.ts';
import { DEEPEST_NESTING } from '../failures.ts';
import type { JsonImporter } from '../importer.ts';
import { keepUnread, paths, skipUnread } from '../unread.ts';

const FILE_PARTS = paths('folders items custom_icons');
/** The subtitle repeats a field, and the icon's `fav` the host. */
const IGNORED = paths(`
  uuid category category_name template_type subtitle icon favorite auto_submit archived trashed folders attachments
  createdAt created_at updated_at last_used usage_count
  fields.label fields.type fields.uid fields.order fields.sensitive fields.deleted fields.history
  fields.updated_at fields.value_updated_at`);
/** A card or an identity can have a web login too, but its username and address should not become public. */
const PERSONAL_CATEGORIES = ['creditcard', 'identity'];

function isSet(json: Json, name: string): boolean {
  return textAt(json, name) === 'true' || Number(textAt(json, name)) === 1;
}

function folderPaths(json: Json): Map<string, string> {
  const folders = new Map(listAt(json, 'folders').map((folder) => [textAt(folder, 'uuid'), folder]));
  folders.delete('');
  const pathOf = (uuid: string): string => {
    const chain = new Set<Json>();
    let folder = folders.get(uuid);
    while (folder && !chain.has(folder) && chain.size < DEEPEST_NESTING) {
      chain.add(folder);
      folder = folders.get(textAt(folder, 'parent_uuid'));
    }
    const titles = [...chain].map((each) => textAt(each, 'title'));
    return titles.filter(Boolean).reverse().join('/');
  };
  return new Map([...folders.keys()].map((uuid) => [uuid, pathOf(uuid)]));
}

function addFields(entry: Entry, fields: Json[]): void {
  const first = (type: string): Json | undefined =>
    entry.type === 'login' ? fields.find((field) => textAt(field, 'type') === type) : undefined;
  const [username, password] = [first('username') ?? first('email'), first('password')];
  entry.username = textAt(username, 'value');
  entry.password = textAt(password, 'value');
  for (const field of fields.filter((each) => each !== username && each !== password)) {
    const [type, value] = [textAt(field, 'type'), textAt(field, 'value')];
    if (type === 'totp') {
      entry.seeds.push(value);
    } else if (type === 'url' && entry.type === 'login') {
      entry.urls.push(value);
    } else {
      entry.fields.push([textAt(field, 'label') || type, value]);
    }
  }
}

function entryOf(item: Json, folders: Map<string, string>): Entry {
  const category = textAt(item, 'category');
  const filled = listAt(item, 'fields').filter((field) => textAt(field, 'value') !== '');
  const live = filled.filter((field) => !isSet(field, 'deleted'));
  const hasPassword = live.some((field) => textAt(field, 'type') === 'password');
  const hasHistory = listAt(item, 'fields').some((field) =>
    listAt(field, 'history').some((old) => textAt(old, 'value') !== ''),
  );
  const entry = newEntry({
    type: category === 'login' || (hasPassword && !PERSONAL_CATEGORIES.includes(category)) ? 'login' : 'note',
    title: textAt(item, 'title'),
    notes: textAt(item, 'note'),
    tags: [
      ...textsAt(item, 'folders').map((uuid) => folders.get(uuid) ?? ''),
      isSet(item, 'archived') ? ARCHIVED_TAG : '',
    ],
    lost: [
      ...(hasHistory ? ['its history'] : []),
      ...(live.length < filled.length ? ['its deleted fields'] : []),
    ],
    refusal: isSet(item, 'trashed') ? IN_THE_TRASH : undefined,
  });
  addFields(entry, live);
  for (const attachment of listAt(item, 'attachments')) {
    attach(entry, textAt(attachment, 'name'), Buffer.from(textAt(attachment, 'data'), 'base64'));
  }
  const fields = listAt(item, 'fields').filter((field) => !isSet(field, 'deleted'));
  const withoutDeleted = item instanceof Map && fields.length < listAt(item, 'fields').length;
  return keepUnread(entry, withoutDeleted ? new Map(item).set('fields', fields) : item, IGNORED);
}

function isItem(item: Json): boolean {
  return typeof at(item, 'title') === 'string' && textAt(item, 'category') !== '';
}

function isField(field: Json): boolean {
  return ['label', 'type', 'value'].every((name) => at(field, name) !== undefined);
}

export const ENPASS_JSON: JsonImporter = {
  format: 'enpass',
  name: 'Enpass JSON',
  recognises(json) {
    const items = listAt(json, 'items');
    const hasMark = (item: Json): boolean =>
      at(item, 'template_type') !== undefined || listAt(item, 'fields').some(isField);
    return items.every(isItem) && items.some(hasMark);
  },
  read(json, findings) {
    const folders = folderPaths(json);
    for (const item of listAt(json, 'items')) {
      findings.addEntry(entryOf(item, folders));
    }
    skipUnread(json, FILE_PARTS, findings);
  },
};
