import { statSync } from 'node:fs';
import { fileChunks, readWhole } from '../../core/files/read-file.ts';
import { guessedType } from '../../core/formats/http-bodies.ts';
import { LIMITS } from '../../core/protocol/limits.ts';
import type { Bytes } from '../../core/protocol/wire/bytes.ts';
import type { Context } from '../command.ts';
import { refuseTwoStdins } from '../options/files.ts';
import type { Arguments } from '../parsing/arguments.ts';
import { callThroughBroker, patienceOf, printAnswer } from './calling.ts';

interface Body {
  read(): Bytes;
  length: number;
  type: string;
}

export function namedValues(args: Arguments, option: string, separator: ':' | '='): [string, string][] {
  return args.all(option).map((text) => {
    const index = text.indexOf(separator);
    if (index < 1) {
      throw args.failure(`--${option} takes ${separator === ':' ? "'Name: value'" : 'name=value'}.`);
    }
    const value = text.slice(index + 1);
    return [text.slice(0, index), separator === ':' ? value.replace(/^[ \t]+|[ \t]+$/g, '') : value];
  });
}

/** A file is streamed. A pipe is read first, since the call may have to be made twice. */
async function bodyOf(args: Arguments): Promise<Body | undefined> {
  const data = args.get('data');
  if (data === undefined) {
    return undefined;
  }
  const path = data.startsWith('@') ? data.slice(1) : undefined;
  refuseTwoStdins([path, args.get('passphrase-file')]);
  const stats = path && path !== '-' ? statSync(path, { throwIfNoEntry: false }) : undefined;
  if (path && stats?.isFile() && stats.size > LIMITS.messageBytes) {
    return { read: () => fileChunks(path, Infinity), length: stats.size, type: 'application/octet-stream' };
  }
  const bytes = path === undefined ? Buffer.from(data) : await readWhole(path, LIMITS.importBytes);
  return { read: () => [bytes], length: bytes.length, type: guessedType(bytes.toString('utf8', 0, 100)) };
}

export async function http(context: Context): Promise<void> {
  const { args, broker } = context;
  const [id = '', ...rest] = args.positionals;
  if (rest.length > 1 && !/^[A-Za-z]+$/.test(rest[0] ?? '')) {
    throw args.failure('The method comes before the path, as in: http github POST /user/repos.');
  }
  const headers = namedValues(args, 'header', ':');
  const body = await bodyOf(args);
  if (body && !headers.some(([name]) => name.toLowerCase() === 'content-type')) {
    headers.push(['content-type', body.type]);
  }
  const params = {
    id,
    method: rest.length > 1 ? rest[0] : body ? 'POST' : 'GET',
    url: rest.at(-1) ?? '',
    headers,
    query: namedValues(args, 'query', '='),
    bodyLength: body?.length,
  };
  await printAnswer(
    context,
    await callThroughBroker(broker, 'http.call', params, patienceOf(context), body?.read),
  );
}
