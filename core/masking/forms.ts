/** The ways in which a value turns up in a program's output. */

/** A shorter text would match by chance, and wreck the output. */
export const SHORTEST_MASKED = 6;
const SHORTEST_TELLING_LINE = 8;
const SHORTEST_TELLING_LEAF = 20;
const EVERYDAY_WORDS = new Set(
  'production development staging localhost default enabled disabled undefined postgres mariadb 127.0.0.1 0.0.0.0'.split(
    ' ',
  ),
);
/** Where `base64`, `openssl` and `xxd -p` break their lines. */
const BASE64_WIDTHS = [76, 64];
const HEX_WIDTH = 60;
const LONGEST_BROKEN = 8192;

export function isMaskable(value: string): boolean {
  const core = value.trim();
  return Buffer.byteLength(core) >= SHORTEST_MASKED && !EVERYDAY_WORDS.has(core.toLowerCase());
}

function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** As JavaScript, Python, Go and PHP write a JSON string. */
function jsonForms(value: string): string[] {
  const plain = JSON.stringify(value).slice(1, -1);
  const ascii = plain.replace(/[^\0-\x7e]/g, unicodeEscape);
  const slashed = [plain, ascii].map((form) => form.replaceAll('/', '\\/'));
  return [plain, ascii, plain.replace(/[<>&\u2028\u2029]/g, unicodeEscape), ...slashed];
}

/** As `set -x`, `export -p`, `printf %q`, a language's own printing and HTML write it. */
function quotedForms(value: string): string[] {
  const escaping = (characters: RegExp): string => value.replace(characters, '\\$&').replaceAll('\n', '\\n');
  const html = value
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;')
    .replaceAll('"', '&quot;');
  return [
    ...[`'\\''`, `'"'"'`, "''"].map((quote) => value.replaceAll("'", quote)),
    ...[/[\\"$`]/g, /\\/g, /[\\']/g, /[ !"$&'()*,;<>?[\\\]^`{|}]/g].map(escaping),
    ...["'", '&#39;', '&#x27;'].map((quote) => html.replaceAll("'", quote)),
    JSON.stringify(JSON.stringify(value).slice(1, -1)).slice(1, -1),
  ];
}

/** Libraries differ in what they leave alone, in how they write a space, and in the case of the digits. */
function percentForms(value: string): string[] {
  const percent = (character: string): string => `%${character.charCodeAt(0).toString(16).toUpperCase()}`;
  const loose = encodeURIComponent(value);
  const strict = loose.replace(/[!'()*]/g, percent);
  const asForm = loose.replace(/[!'()~]/g, percent);
  const forms = [
    ...[loose, strict, encodeURI(value), strict.replaceAll('%2F', '/')],
    ...[loose, strict, asForm].map((form) => form.replaceAll('%20', '+')),
  ];
  return [...forms, ...forms.map((form) => form.replace(/%[0-9A-F]{2}/g, (code) => code.toLowerCase()))];
}

function wrapped(text: string, width: number): string[] {
  return text.length > width ? (text.match(new RegExp(`.{1,${width}}`, 'g')) ?? []) : [];
}

/** The encoding after `offset` other bytes, and the part of it that the value alone decides. */
function base64After(offset: number, bytes: Buffer): { whole: string; start: number; end: number } {
  const whole = Buffer.concat([Buffer.alloc(offset), bytes]).toString('base64');
  return { whole, start: Math.ceil((offset * 4) / 3), end: Math.floor(((offset + bytes.length) * 4) / 3) };
}

/** At each alignment, both within a text and ending it. */
function base64Forms(bytes: Buffer): string[] {
  const forms = [0, 1, 2].flatMap((offset) => {
    const { whole, start, end } = base64After(offset, bytes);
    return [whole.slice(start, end), whole.slice(start), whole.slice(start).replace(/=+$/, '')];
  });
  const lines = [bytes, Buffer.concat([bytes, Buffer.from('\n')])].flatMap((input) =>
    BASE64_WIDTHS.flatMap((width) =>
      wrapped(input.toString('base64'), width).filter((line) => line.length === width),
    ),
  );
  return [...forms, ...forms.map((form) => form.replaceAll('+', '-').replaceAll('/', '_')), ...lines];
}

/** Base64 with other text before the value, so that the line may break after any group of four. */
function brokenBase64Forms(bytes: Buffer, lineBreak: string): string[] {
  if (bytes.length > LONGEST_BROKEN) {
    return [];
  }
  return [0, 1, 2].flatMap((offset) => {
    const { whole, start, end } = base64After(offset, bytes);
    const forms: string[] = [];
    for (const width of BASE64_WIDTHS) {
      for (let first = 4; first <= width && first < end; first += 4) {
        const lines = whole.slice(first, end).match(new RegExp(`.{1,${width}}`, 'g')) ?? [];
        // A form that began with a letter or two and a line break would hold up ordinary lines that end so.
        const head = first - start >= 4 ? [whole.slice(start, first)] : [];
        forms.push([...head, ...lines].join(lineBreak));
      }
    }
    return forms;
  });
}

function hexForms(bytes: Buffer, lineBreak: string): string[] {
  const hex = bytes.toString('hex');
  return [hex, hex.toUpperCase(), wrapped(hex, HEX_WIDTH).join(lineBreak)];
}

/** Not a brace, a PEM file's armour, or anything else that other text has too. */
function isTelling(line: string): boolean {
  const letters = line.match(/[\p{L}\p{N}]/gu)?.length ?? 0;
  return (
    line.length >= SHORTEST_TELLING_LINE && letters >= SHORTEST_MASKED && !/^-----.*-----$|[{[]$/.test(line)
  );
}

export function tellingLines(value: string): string[] {
  const lines = value.trim().split(/\r\n?|\n/);
  return lines.length > 1 ? lines.map((line) => line.trim()).filter(isTelling) : [];
}

function jsonLeaves(value: string): string[] {
  const leaves: string[] = [];
  try {
    JSON.parse(value, (key, leaf: unknown) => {
      const isLong = String(leaf).length >= SHORTEST_TELLING_LEAF && !/^https?:/.test(String(leaf));
      if (key !== '' && typeof leaf === 'string' && (isLong || /key|secret|token|pass/i.test(key))) {
        leaves.push(leaf);
      }
      return leaf;
    });
  } catch {
    // Most values are no JSON.
  }
  return leaves;
}

function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Its password, and any part that looks generated, as the last of a webhook's path does. */
function urlSecrets(value: string): string[] {
  const [, user, password, rest] = /^[\w+.-]+:\/\/(?:([^:/@]*)(?::([^@]*))?@)?[^/?]*(\S*)$/.exec(value) ?? [];
  const generated = `${user ?? ''}/${rest ?? ''}`
    .split(/[/?&=#]/)
    .filter((part) => /^(?=.*\d)(?=.*[A-Za-z])[\w%-]{20,}$/.test(part));
  return [...(password && password !== user ? [password] : []), ...generated].flatMap((part) => [
    part,
    percentDecoded(part),
  ]);
}

/** Secrets inside the value: those in a URL, and the strings of a JSON document. */
export function innerSecrets(value: string): string[] {
  return [...new Set(/^[{[]/.test(value) ? jsonLeaves(value) : urlSecrets(value))].filter(isMaskable);
}

/** The whole value as a file or a terminal would have it. */
export function writtenForms(value: string): string[] {
  const core = value.trim().toWellFormed();
  const withLf = core.replaceAll('\r\n', '\n');
  return [
    core,
    withLf,
    withLf.replaceAll('\n', '\r\n'),
    ...jsonForms(core),
    ...quotedForms(core),
    ...percentForms(core),
  ];
}

/** `lineBreak` is how lines end in the stream, which a terminal changes. */
export function allForms(value: string, lineBreak = '\n'): string[] {
  const forms = [value.trim(), ...innerSecrets(value.trim())].flatMap((secret) => {
    const bytes = Buffer.from(secret);
    return [
      ...writtenForms(secret),
      ...tellingLines(secret),
      ...base64Forms(bytes),
      ...brokenBase64Forms(bytes, lineBreak),
      ...hexForms(bytes, lineBreak),
    ];
  });
  const untrimmed = value === value.trim() ? [] : base64Forms(Buffer.from(value));
  return [...new Set([...forms, ...untrimmed])].filter((form) => Buffer.byteLength(form) >= SHORTEST_MASKED);
}
