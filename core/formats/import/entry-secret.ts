/** What an entry becomes: which of its parts are public, and what its fields and its id are called. */
import { LIMITS } from '../../protocol/limits.ts';
import type { PortableSecret } from '../../protocol/secrets/portable.ts';
import { DistinctNames, fieldSlug, idSlug } from './distinct-names.ts';
import type { Entry, Labelled } from './entry.ts';
import { hasScheme, hostOf, publicUrl } from './public-url.ts';

/** A field of such a name would be taken for a TOTP seed, or hide the current code. */
const RESERVED_FIELD = /^t?otp(_\d+)?$/;

function urlsOf(entry: Entry): string[] {
  return [...new Set(entry.urls.map((url) => url.trim()))].filter((url) => url !== '');
}

export function publicTitle(entry: Entry): string {
  const title = entry.title.trim();
  if (title === '') {
    return publicUrl(urlsOf(entry)[0] ?? '');
  }
  const [firstWord = ''] = title.split(/\s/, 1);
  return hasScheme(title) ? publicUrl(firstWord) + title.slice(firstWord.length) : title;
}

export function wantedId(entry: Entry): string {
  const title = publicTitle(entry);
  const host = hostOf(urlsOf(entry)[0] ?? '');
  // Of a title such as "銀行 2" only the number would be left, which says nothing by itself.
  const isOnlyNumber = /\p{L}/u.test(title) && /^[\d._-]+$/.test(idSlug(title));
  const named = isOnlyNumber ? `${host || entry.username || entry.type} ${title}` : title;
  const candidates = [hasScheme(title) ? hostOf(title) : named, host, entry.username];
  return candidates.map(idSlug).find((slug) => slug !== '') ?? entry.type;
}

function customField([label, value]: Labelled): Labelled {
  const name = fieldSlug(label) || 'field';
  if (/^otpauth:\/\//i.test(value)) {
    return ['totp', value];
  }
  return [RESERVED_FIELD.test(name) ? `custom_${name}` : name, value];
}

function fieldsOf(entry: Entry, metadata: { title: string; url: string }): PortableSecret['fields'] {
  const isTitleWhole = entry.title.trim() === '' || entry.title.trim() === metadata.title;
  const password: Labelled = ['password', entry.password];
  const labelled: Labelled[] = [
    ['username', entry.username],
    password,
    ...[...new Set(entry.seeds)].map((seed): Labelled => ['totp', seed.trim()]),
    ['notes', entry.notes],
    ...entry.fields.map(customField),
    ...urlsOf(entry).map((url): Labelled => ['url', url === metadata.url ? '' : url]),
    ['title', isTitleWhole ? '' : entry.title],
  ];
  const names = new DistinctNames('_');
  const fields = labelled
    .filter((field) => field[1] !== '' || (field === password && entry.type === 'login'))
    .map(([name, value]) => ({ name: names.claim(name), value }));
  return fields.length > 0 ? fields : [{ name: 'notes', value: '' }];
}

/** `shortened` names the public parts that had to be cut to fit. */
export function entrySecret(entry: Entry, id: string): { secret: PortableSecret; shortened: string[] } {
  const shortened = new Set<string>();
  const fitted = (part: string, text: string, length: number = LIMITS.metadataLength): string => {
    if (text.length > length) {
      shortened.add(part);
    }
    return text.slice(0, length).toWellFormed();
  };
  const title = fitted('title', publicTitle(entry));
  const url = fitted('URL', publicUrl(urlsOf(entry)[0] ?? ''));
  const username = fitted('username', entry.username);
  const tags = new Set(entry.tags.map((tag) => fitted('tags', tag.trim(), LIMITS.tagLength)));
  tags.delete('');
  if (tags.size > LIMITS.tagsInSecret) {
    shortened.add('tags');
  }
  const secret: PortableSecret = {
    id,
    type: entry.type,
    title,
    service: '',
    username,
    url,
    tags: [...tags].slice(0, LIMITS.tagsInSecret),
    fields: fieldsOf(entry, { title, url }),
    ...(entry.expiresAt === undefined ? {} : { expiresAt: entry.expiresAt }),
  };
  return { secret, shortened: [...shortened] };
}
