/** Where a file that the broker sends goes: to `--output`, or to stdout. */
import { resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { checkSaveTarget, saveFile } from '../../core/files/save-file.ts';
import { visible } from '../../core/protocol/text.ts';
import type { Context } from '../command.ts';
import type { Arguments } from '../parsing/arguments.ts';
import { toStdout } from '../terminal/stdout.ts';

/** Undefined for stdout. */
export function outputPath(args: Arguments): string | undefined {
  const given = args.get('output') ?? '-';
  if (given === '-') {
    return undefined;
  }
  checkSaveTarget(resolve(given), args.has('force'));
  return resolve(given);
}

/** With --json, stdout stays one JSON value: the file if it is JSON, and otherwise the result with the file as `text`. */
export async function deliver(
  { args, print }: Context,
  path: string | undefined,
  { result, bytes }: { result: object; bytes: AsyncIterable<Uint8Array> },
  what: string,
): Promise<void> {
  if (path !== undefined) {
    await saveFile(path, bytes, args.has('force'));
    print.done({ path, ...result }, `Wrote ${what} to ${visible(path)}`);
  } else if (print.json && args.get('format') !== 'json') {
    print.result({ ...result, text: await text(bytes) }, () => '');
  } else {
    await toStdout(bytes);
  }
}
