/** The XML of KeePassX 0.4, which other programs write too. */
import { Failure } from '../../../protocol/errors.ts';
import { LIMITS } from '../../../protocol/limits.ts';
import { childAt, childrenNamed, childText, textsInside, type XmlElement } from '../containers/xml.ts';
import { attach, type Entry, newEntry } from '../entry.ts';
import type { Findings } from '../findings.ts';
import type { Kind } from '../importer.ts';

export const KEEPASSX_XML: Kind = { format: 'keepass', name: 'KeePassX XML' };

const READ = ['title', 'username', 'password', 'url', 'comment', 'bindesc', 'bin', 'expire'];
const BOOKKEEPING = ['icon', 'creation', 'lastaccess', 'lastmod'];
const GROUP_PARTS = ['title', 'icon', 'group', 'entry'];
/** KeePass 1 writes "never" as a day in this year. */
const NEVER = 2999;

/** In local time, or the word "Never". */
function expiryOf(element: XmlElement): string | undefined {
  const written = childText(element, 'expire').trim();
  const date = new Date(/^\d{4}-\d\d-\d\dT/.test(written) ? written : Number.NaN);
  return date.getFullYear() < NEVER ? date.toISOString() : undefined;
}

function entryOf(element: XmlElement, folder: string): Entry {
  if (
    element.children.some(({ attributes }) => Object.keys(attributes).some((name) => /crypt/i.test(name)))
  ) {
    throw new Failure(
      'bad_input',
      'The values in this KeePassX XML are encrypted.',
      'Nothing was imported. Export it again without a password.',
    );
  }
  const read = new Set(READ.map((name) => childAt(element, name)));
  const others = element.children.filter((child) => !read.has(child) && !BOOKKEEPING.includes(child.name));
  const entry = newEntry({
    title: childText(element, 'title'),
    username: childText(element, 'username'),
    password: childText(element, 'password'),
    notes: childText(element, 'comment'),
    urls: [childText(element, 'url')],
    tags: [folder],
    fields: others.flatMap(textsInside),
    expiresAt: expiryOf(element),
  });
  if (childText(element, 'bin').trim() !== '') {
    attach(entry, childText(element, 'bindesc'), Buffer.from(childText(element, 'bin'), 'base64'));
  }
  return entry;
}

function readGroup(group: XmlElement, folder: string, findings: Findings): void {
  for (const child of group.children) {
    if (child.name === 'group') {
      const path = [folder, childText(child, 'title')].filter(Boolean).join('/');
      readGroup(child, path.slice(0, LIMITS.metadataLength), findings);
    } else if (child.name === 'entry') {
      findings.addEntry(entryOf(child, folder));
    } else if (!GROUP_PARTS.includes(child.name) && textsInside(child).length > 0) {
      findings.skip(child.name, 'it is a part of the export that is not known');
    }
  }
}

/** False, with nothing read, if the document is of another kind. */
export function readKeePassX(document: XmlElement, findings: Findings): boolean {
  const root = childAt(document, 'database');
  const groups = childrenNamed(root, 'group');
  if (!root || groups.length === 0 || !groups.every((group) => childAt(group, 'title'))) {
    return false;
  }
  readGroup(root, '', findings);
  return true;
}
