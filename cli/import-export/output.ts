/** Where a file that the broker sends goes: to `--output`, or to stdout. */
import { resolve } from 'node:path';
import { checkSaveTarget, removeDrafts, saveFile } from '../../core/files/save-file.ts';
import { terminalSafeJson, visible } from '../../core/protocol/text.ts';
import type { Context } from '../command.ts';
import type { Arguments } from '../parsing/arguments.ts';
import { toStdout } from '../terminal/stdout.ts';

const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Undefined for stdout. */
export function outputPath(args: Arguments): string | undefined {
  const given = args.get('output') ?? '-';
  if (given === '-') {
    return undefined;
  }
  checkSaveTarget(resolve(given), args.has('force'));
  return resolve(given);
}

/** A large file takes seconds to arrive, and Ctrl-C must not leave a part of it behind. */
export async function saveOutput(
  args: Arguments,
  path: string,
  bytes: AsyncIterable<Uint8Array>,
  whenComplete?: () => Promise<void>,
): Promise<void> {
  const stopListening = (): void => {
    for (const signal of ENDING_SIGNALS) {
      process.off(signal, cleanUpAndEnd);
    }
  };
  const cleanUpAndEnd = (signal: NodeJS.Signals): void => {
    removeDrafts();
    stopListening();
    process.kill(process.pid, signal);
  };
  for (const signal of ENDING_SIGNALS) {
    process.on(signal, cleanUpAndEnd);
  }
  try {
    await saveFile(path, bytes, args.has('force'), whenComplete);
  } finally {
    stopListening();
  }
}

/** The result as JSON, with the file as its last member, `text`, which is written as it comes. */
async function* resultWithText(result: object, bytes: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const frame = terminalSafeJson(JSON.stringify({ ...result, text: '' }, null, 2));
  const closingQuote = frame.lastIndexOf('"');
  const decoder = new TextDecoder();
  yield Buffer.from(frame.slice(0, closingQuote));
  for await (const chunk of bytes) {
    const quoted = terminalSafeJson(JSON.stringify(decoder.decode(chunk, { stream: true })));
    yield Buffer.from(quoted.slice(1, -1));
  }
  yield Buffer.from(`${frame.slice(closingQuote)}\n`);
}

/** With --json, stdout stays one JSON value: the file if it is JSON, and otherwise the result with the file as `text`. */
export async function deliver(
  { args, print }: Context,
  path: string | undefined,
  { result, bytes }: { result: object; bytes: AsyncIterable<Uint8Array> },
  what: string,
): Promise<void> {
  if (path !== undefined) {
    await saveOutput(args, path, bytes);
    print.done({ path, ...result }, `Wrote ${what} to ${visible(path)}`);
  } else if (print.json && args.get('format') !== 'json') {
    await toStdout(resultWithText(result, bytes));
  } else {
    await toStdout(bytes);
  }
}
