/** What the import tests share. Every secret value in them has the word "planted" in it. */
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { crc32, deflateRawSync } from 'node:zlib';
import { readImport } from '../../../../core/formats/import/read.ts';
import { encodeText } from '../../../../core/formats/text-encoding.ts';
import { Failure } from '../../../../core/protocol/errors.ts';

export const read = (content, options = {}) =>
  readImport(Buffer.from(content), { fileName: 'file', ...options });
export const fixture = (name) => readFileSync(new URL(`../../../fixtures/import/${name}`, import.meta.url));
export const fieldsOf = (secret) => Object.fromEntries(secret.fields.map(({ name, value }) => [name, value]));
export const byId = ({ secrets }) =>
  Object.fromEntries(secrets.map((secret) => [secret.id, fieldsOf(secret)]));

/** The ways in which people save a text file. */
export const SAVINGS = {
  clean: (text) => text,
  BOM: (text) => `\ufeff${text}`,
  'UTF-16LE': (text) => encodeText({ text, encoding: 'utf-16le', hasMark: true }),
  'UTF-16BE': (text) => encodeText({ text, encoding: 'utf-16be', hasMark: true }),
  'unmarked UTF-16': (text) => encodeText({ text, encoding: 'utf-16le', hasMark: false }),
  'Windows-1252': (text) => encodeText({ text, encoding: 'windows-1252', hasMark: false }),
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  CR: (text) => text.replaceAll('\n', '\r'),
  'blank rows': (text) => `\n${text.replaceAll('\n', '\n\n \n')}`,
  'no final newline': (text) => text.trimEnd(),
  'code fence': (text) => `\`\`\`text\n${text}\`\`\`\n`,
};

export async function refuses(content, code, pattern, options = {}) {
  await assert.rejects(read(content, options), (error) => {
    assert.ok(error instanceof Failure, error.stack);
    assert.equal(error.code, code, error.message);
    assert.match(`${error.message} ${error.hint}`, pattern);
    assert.doesNotMatch(`${error.message} ${error.hint}`, /planted/);
    return true;
  });
}

/** `declaredSize` makes every member lie about its size. */
export function zipOf(files, declaredSize) {
  const bodies = [];
  const directory = [];
  let offset = 0;
  for (const [name, content] of Object.entries(files)) {
    const packed = deflateRawSync(content, { level: 1 });
    const common = Buffer.alloc(26);
    common.writeUInt16LE(8, 4);
    common.writeUInt32LE(crc32(content), 10);
    common.writeUInt32LE(packed.length, 14);
    common.writeUInt32LE(declaredSize ?? Buffer.byteLength(content), 18);
    common.writeUInt16LE(name.length, 22);
    const place = Buffer.alloc(14);
    place.writeUInt32LE(offset, 10);
    const body = Buffer.concat([Buffer.from('PK\x03\x04'), common, Buffer.from(name), packed]);
    bodies.push(body);
    directory.push(Buffer.concat([Buffer.from('PK\x01\x02\0\0'), common, place, Buffer.from(name)]));
    offset += body.length;
  }
  const end = Buffer.alloc(22);
  end.write('PK\x05\x06');
  end.writeUInt16LE(directory.length, 8);
  end.writeUInt16LE(directory.length, 10);
  end.writeUInt32LE(Buffer.concat(directory).length, 12);
  end.writeUInt32LE(offset, 16);
  return Buffer.concat([...bodies, ...directory, end]);
}
