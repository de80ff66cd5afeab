/** KeePass's XML, whether exported or from inside a KDBX file, and its CSV files. */
import { Failure } from '../../../protocol/errors.ts';
import { LIMITS } from '../../../protocol/limits.ts';
import { quoted } from '../../../protocol/text.ts';
import { gunzip } from '../containers/gzip.ts';
import {
  childAt,
  childrenNamed,
  childText,
  isTrue,
  notKeePass,
  textsInside,
  type XmlElement,
} from '../containers/xml.ts';
import { attach, type Entry, IN_THE_TRASH, newEntry } from '../entry.ts';
import type { Findings } from '../findings.ts';
import type { CsvImporter, Kind } from '../importer.ts';
import type { Database } from '../kdbx/database.ts';
import { paths } from '../unread.ts';
import { hasReference, type Resolve, referenceResolver, type Strings } from './keepass-references.ts';
import { takeSeeds } from './keepass-totp.ts';

export const KEEPASS_XML: Kind = { format: 'keepass', name: 'KeePass XML' };
export const KEEPASS_DATABASE: Kind = { format: 'keepass', name: 'KeePass KDBX', encrypted: true };

const STANDARD_KEYS = ['Title', 'UserName', 'Password', 'URL', 'Notes'];
/** The parts of an entry that are read by name, and its bookkeeping and settings. */
const KNOWN_PARTS = paths(`String Binary Tags Times History UUID IconID CustomIconUUID ForegroundColor
  BackgroundColor AutoType CustomData QualityCheck PreviousParentGroup`);
const NO_UUID = 'AAAAAAAAAAAAAAAAAAAAAA==';
const YEAR_ONE = Date.parse('0001-01-01T00:00:00Z');
const YEAR_10000 = Date.UTC(10_000, 0);

interface Placed {
  element: XmlElement;
  strings: Strings;
  folder: string;
  isTrashed: boolean;
}

function stringsOf(element: XmlElement): Strings {
  const pairs = childrenNamed(element, 'String');
  if (pairs.some((pair) => isTrue(childAt(pair, 'Value')?.attributes.Protected))) {
    throw new Failure(
      'bad_input',
      'The values in this KeePass XML are still encrypted.',
      'Import the KDBX file itself.',
    );
  }
  return new Map(pairs.map((pair) => [childText(pair, 'Key'), childText(pair, 'Value')]));
}

function entriesIn(group: XmlElement, folder: string, bin: string, isInBin: boolean): Placed[] {
  const isTrashed = isInBin || childText(group, 'UUID') === bin;
  return group.children.flatMap((child) => {
    if (child.name === 'Group') {
      const path = [folder, childText(child, 'Name')].filter(Boolean).join('/');
      return entriesIn(child, path.slice(0, LIMITS.metadataLength), bin, isTrashed);
    }
    return child.name === 'Entry' ? [{ element: child, strings: stringsOf(child), folder, isTrashed }] : [];
  });
}

/** An ISO date, or in KDBX 4 the seconds since the year 1. */
function expiryOf(element: XmlElement): string | undefined {
  const written = childText(element, 'Times', 'ExpiryTime');
  const bytes = Buffer.from(written, 'base64');
  const time = bytes.length === 8 ? YEAR_ONE + Number(bytes.readBigInt64LE()) * 1000 : Date.parse(written);
  const expires = isTrue(childText(element, 'Times', 'Expires')) && time >= YEAR_ONE && time < YEAR_10000;
  return expires ? new Date(time).toISOString() : undefined;
}

function entryOf({ element, strings: written, folder, isTrashed }: Placed, resolve: Resolve): Entry {
  const strings = new Map([...written].map(([key, text]) => [key, resolve(key, text)]));
  const unresolved = [...strings].filter(([, text]) => hasReference(text));
  const seeds = takeSeeds(strings);
  return newEntry({
    title: strings.get('Title') ?? '',
    username: strings.get('UserName') ?? '',
    password: strings.get('Password') ?? '',
    notes: strings.get('Notes') ?? '',
    urls: [strings.get('URL') ?? ''],
    seeds,
    tags: [folder, ...childText(element, 'Tags').split(/[,;]/)],
    fields: [
      ...[...strings].filter(([key]) => !STANDARD_KEYS.includes(key)),
      ...element.children.filter(({ name }) => !KNOWN_PARTS.has(name)).flatMap(textsInside),
    ],
    lost: [
      ...(childAt(element, 'History', 'Entry') ? ['its history'] : []),
      ...(written.size < childrenNamed(element, 'String').length ? ['a field whose name it repeats'] : []),
      ...unresolved.map(([key]) => `the target of a reference in ${quoted(key)}`),
    ],
    expiresAt: expiryOf(element),
    refusal: isTrashed ? IN_THE_TRASH : undefined,
  });
}

function attachmentPool(meta: XmlElement | undefined, binaries: Buffer[]): Map<unknown, Buffer> {
  const pool = new Map<unknown, Buffer>(binaries.map((bytes, index) => [String(index), bytes]));
  let room: number = LIMITS.importBytes;
  for (const { text, attributes } of childrenNamed(childAt(meta, 'Binaries'), 'Binary')) {
    const stored = Buffer.from(text, 'base64');
    const bytes = isTrue(attributes.Compressed) && stored.length > 0 ? gunzip(stored, room) : stored;
    room -= bytes.length;
    pool.set(attributes.ID, bytes);
  }
  return pool;
}

function warnOfGroupNotes(parent: XmlElement, findings: Findings): void {
  for (const group of childrenNamed(parent, 'Group')) {
    if (childText(group, 'Notes').trim() !== '') {
      findings.warn(`The notes of the group ${quoted(childText(group, 'Name'))} were left out.`);
    }
    warnOfGroupNotes(group, findings);
  }
}

export function readKeePass({ document, binaries }: Database, findings: Findings): void {
  const root = childAt(document, 'KeePassFile', 'Root');
  if (root === undefined) {
    throw notKeePass('is not an export that is known');
  }
  const meta = childAt(document, 'KeePassFile', 'Meta');
  const bin = childText(meta, 'RecycleBinUUID').replace(NO_UUID, '') || 'none';
  const placed = childrenNamed(root, 'Group').flatMap((group) => entriesIn(group, '', bin, false));
  const uuidOf = ({ element }: Placed): string =>
    Buffer.from(childText(element, 'UUID'), 'base64').toString('hex');
  const resolve = referenceResolver(new Map(placed.map((each) => [uuidOf(each), each.strings])));
  const pool = attachmentPool(meta, binaries);
  warnOfGroupNotes(root, findings);
  for (const each of placed) {
    const entry = entryOf(each, resolve);
    for (const binary of childrenNamed(each.element, 'Binary').slice(0, LIMITS.fieldsInSecret)) {
      const stored = pool.get(childAt(binary, 'Value')?.attributes.Ref);
      attach(entry, childText(binary, 'Key'), stored ?? Buffer.from(childText(binary, 'Value'), 'base64'));
    }
    findings.addEntry(entry);
  }
}

export const KEEPASS_CSV: CsvImporter = {
  format: 'keepass',
  name: 'KeePass CSV',
  marks: ['account', 'loginname', 'password', 'website'],
};

export const KEEPASSXC_CSV: CsvImporter = {
  format: 'keepass',
  name: 'KeePassXC CSV',
  marks: ['group', 'title', 'username', 'password', 'url', 'notes'],
  reserved: ['group', 'icon', 'lastmodified', 'created'],
  adjust(entry, cell) {
    // Every path starts with the root group, which says nothing.
    const [root = '', ...path] = cell('group').split('/');
    const isRoot = path.length > 0 || ['Root', 'Passwords'].includes(root);
    entry.tags.push(isRoot ? path.join('/') : root);
    if (path[0] === 'Recycle Bin') {
      entry.refusal = IN_THE_TRASH;
    }
  },
};
