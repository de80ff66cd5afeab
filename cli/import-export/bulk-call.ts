/** Calls that take long or carry a file. On a terminal they show how far the broker has come. */
import { Failure, hasCode } from '../../core/protocol/errors.ts';
import type { MethodName, Output, Params } from '../../core/protocol/methods.ts';
import { visible } from '../../core/protocol/text.ts';
import type { Bytes } from '../../core/protocol/wire/bytes.ts';
import { exchangeBytes } from '../../core/socket/bytes-client.ts';
import { checked } from '../broker-client.ts';
import type { Context } from '../command.ts';

const POLL_MS = 200;
const CLEAR_LINE = '\r\x1b[K';

async function showingProgress<Result>({ broker, print }: Context, work: Promise<Result>): Promise<Result> {
  if (!process.stderr.isTTY || print.json || print.quiet) {
    return work;
  }
  let state: 'waiting' | 'shown' | 'over' = 'waiting';
  const timer = setInterval(async () => {
    const job = (await broker.callIfRunning('broker.progress', {}).catch(() => undefined))?.job;
    if (job?.total && state !== 'over') {
      state = 'shown';
      process.stderr.write(`${CLEAR_LINE}${visible(job.name)}: ${Math.floor((100 * job.done) / job.total)}%`);
    }
  }, POLL_MS);
  return work.finally(() => {
    clearInterval(timer);
    process.stderr.write(state === 'shown' ? CLEAR_LINE : '');
    state = 'over';
  });
}

/** Once the file has begun, the broker can report a failure only by breaking the connection. */
async function* explainingBreak(bytes: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  try {
    yield* bytes;
  } catch (error) {
    if (!hasCode(error, 'unreachable')) {
      throw error;
    }
    throw new Failure(
      'unreachable',
      'The file was cut short: the vault was locked, the broker stopped, or the output was read too slowly.',
      'No file was saved, and any output is incomplete. Run the command again.',
    );
  }
}

/** `outgoing` is called anew if the call is repeated with a passphrase. */
export function bulkCall<Name extends MethodName>(
  context: Context,
  method: Name,
  params: Params<Name>,
  outgoing?: () => Bytes,
): Promise<{ result: Output<Name>; bytes: AsyncIterable<Uint8Array> }> {
  return context.broker.withPassphrase(async (socket, passphrase) => {
    const reply = await showingProgress(
      context,
      exchangeBytes(socket, method, { passphrase, ...params }, outgoing?.()),
    );
    return { result: await checked(method, reply.result), bytes: explainingBreak(reply.bytes) };
  });
}
