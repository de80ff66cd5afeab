import { Failure, hasCode } from '../../protocol/errors.ts';
import type { PortableSecret } from '../../protocol/secrets/portable.ts';
import { counted } from '../../protocol/text.ts';
import { dotenvValue } from '../env-writer.ts';
import { variableName } from '../variable-names.ts';

const OTHER_FORMAT = 'Nothing was exported. Use --format json, or a glob that leaves it out.';

function cannotHold(place: string, problem: string): Failure {
  return new Failure('bad_input', `A .env file cannot hold ${place}: ${problem}.`, OTHER_FORMAT);
}

function variableLine(name: string, value: string, place: string): string {
  if (name === '__proto__') {
    throw cannotHold(place, 'dotenv drops a variable of that name');
  }
  if (value.includes('\0')) {
    throw cannotHold(place, 'its value has a NUL byte');
  }
  try {
    return `${name}=${dotenvValue(name, value)}\n`;
  } catch (error) {
    throw hasCode(error, 'bad_input')
      ? cannotHold(place, 'its value can be neither quoted nor left bare')
      : error;
  }
}

function hasMetadata({ title, service, username, url, tags, expiresAt }: PortableSecret): boolean {
  return Boolean(title || service || username || url || expiresAt) || tags.length > 0;
}

function lossesOf({ id, fields, disabled }: PortableSecret): string[] {
  return [
    ...(disabled ? [`${id} is disabled, which a .env file cannot say.`] : []),
    ...fields
      .filter(({ isReference }) => isReference)
      .map(({ name }) => `${id}:${name} is kept elsewhere, so the file has its target and not its value.`),
  ];
}

export function* checkEnv(secrets: PortableSecret[]): Generator<string[]> {
  for (const _line of envText(secrets)) {
    yield [];
  }
  for (const secret of secrets) {
    yield lossesOf(secret);
  }
  const described = secrets.filter(hasMetadata).length;
  if (described > 0) {
    yield [
      `A .env file has only names and values. The title, URL, tags and other details of ${counted(described, 'secret')} were left out; --format json keeps them.`,
    ];
  }
}

/** Throws at the first field that a .env file cannot hold. */
export function* envText(secrets: PortableSecret[]): Generator<string> {
  const places = new Map<string, string>();
  for (const { id, fields } of secrets) {
    for (const field of fields) {
      const name = variableName(id, field.name);
      const place = `${id}:${field.name}`;
      if (places.has(name)) {
        throw new Failure(
          'bad_input',
          `${places.get(name)} and ${place} would both be ${name}.`,
          'Nothing was exported. Use --format json, or a glob that matches only one of them.',
        );
      }
      places.set(name, place);
      yield variableLine(name, field.value, place);
    }
  }
}
