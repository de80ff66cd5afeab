/**
 * Reading what the vault's key has decrypted. Only our own JSON export is taken, and no error quotes any of it.
 * A looser reader would turn parts of any other file into ids and warnings, which the caller gets.
 */
import { isUtf8 } from 'node:buffer';
import { utf16Order } from '../../formats/text-encoding.ts';
import { mapInSlices } from '../../kernel/api.ts';
import { Failure, isRecord } from '../../protocol/errors.ts';
import { parseJson } from '../../protocol/json.ts';
import { type PortableSecret, portableSecret } from '../../protocol/secrets/portable.ts';
import { SHARING_LIMITS } from '../../protocol/secrets/sharing.ts';
import { requireModestShape } from '../../protocol/wire/json-shape.ts';

/** An object would move a member named with digits alone to the front, so such names get a space before them. */
const NAME_OF_DIGITS = /([{,]\s*")(\d+"\s*:)/g;

function unreadable(problem: string): Failure {
  return new Failure(
    'bad_input',
    `The file opens, but ${problem}.`,
    "Nothing was changed. The vault's key takes only what `share` or `export --format json` wrote. Have any other file encrypted to an age key of your own.",
  );
}

function withoutSpaces(value: unknown): unknown {
  return isRecord(value)
    ? Object.fromEntries(membersOf(value).map(([name, each]) => [name, withoutSpaces(each)]))
    : value;
}

function membersOf(value: unknown): [string, unknown][] {
  return Object.entries(isRecord(value) ? value : {}).map(([name, each]) => [
    name.replace(/^ (?=\d+$)/, ''),
    each,
  ]);
}

function toSecret(item: unknown, place: number): PortableSecret {
  const { fields, references, ...details } = isRecord(item) ? item : {};
  const targets = new Map(membersOf(references));
  const result = portableSecret.safeParse({
    ...Object.fromEntries(Object.entries(details).map(([name, value]) => [name, withoutSpaces(value)])),
    fields: [...new Map([...membersOf(fields), ...targets])].map(([name, value]) => ({
      name,
      value,
      ...(targets.has(name) ? { isReference: true } : {}),
    })),
  });
  if (!result.success) {
    const member = Object.keys(portableSecret.shape).find((name) => name === result.error.issues[0]?.path[0]);
    const problem = member
      ? `has a bad or missing "${member}"`
      : 'has a part that this version does not know';
    throw unreadable(`its entry ${place} ${problem}`);
  }
  return result.data;
}

export async function secretsInContent(content: Buffer): Promise<PortableSecret[]> {
  if (content.length > SHARING_LIMITS.contentBytes) {
    throw new Failure(
      'limit',
      'What the file holds is over the limit of 16 MiB.',
      'Ask for it in smaller parts.',
    );
  }
  const order = utf16Order(content);
  const text = order || isUtf8(content) ? new TextDecoder(order).decode(content) : '';
  requireModestShape(Buffer.from(text));
  const items = parseJson(text.replace(NAME_OF_DIGITS, '$1 $2'));
  if (!Array.isArray(items) || items.length === 0) {
    throw unreadable('it does not hold a JSON export of agent-password');
  }
  const secrets = await mapInSlices([...items.entries()], ([index, item]) => toSecret(item, index + 1));
  if (new Set(secrets.map(({ id }) => id)).size < secrets.length) {
    throw unreadable('it has an id twice');
  }
  return secrets;
}
