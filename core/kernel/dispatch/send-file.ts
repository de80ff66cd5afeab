/** Sends a file that is made from one moment of the vault, no faster than the caller reads it. */

import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { Failure } from '../../protocol/errors.ts';
import type { Bytes } from '../../protocol/wire/bytes.ts';
import { closeSnapshot, openSnapshot } from '../vault/point-in-time.ts';
import { type Progress, pacer } from '../vault/slices.ts';
import type { Vault } from '../vault/vault.ts';
import { byteSender } from './context.ts';
import { toFailure } from './failures.ts';
import { type Invocation, kernelOf } from './invocation.ts';

/** A file of up to this size is written at once, so its job never waits for the caller. */
const READ_AHEAD_BYTES = 8 * 1024 * 1024;
/** These two bound how long a caller can hold the job queue and the write-ahead log. */
const STALL_SECONDS = 60;
const LONGEST_MINUTES = 60;

export interface PreparedFile<Summary> {
  summary: Summary;
  /** Made only as it is read. The snapshot stays open until then. */
  content: Bytes;
}

type Prepare<Summary> = (snapshot: Vault, progress: Progress) => Promise<PreparedFile<Summary>>;

function tooSlow(problem: string): Failure {
  return new Failure('limit', `The file was not completed: ${problem}.`, 'Save it to a faster disk.');
}

/** The stream is destroyed, with all that it holds, as soon as the vault locks or the caller goes. */
function openOutput(call: Invocation, vault: Vault): PassThrough {
  const { events } = kernelOf(call);
  const output = new PassThrough({ readableHighWaterMark: READ_AHEAD_BYTES });
  const review = (): void => {
    if (call.signal.aborted) {
      output.destroy(new Failure('conflict', 'The caller has gone.', 'Run the command again.'));
    } else if (!vault.unlocked) {
      const message = 'The vault was locked before the file was complete.';
      output.destroy(new Failure('locked', message, 'Unlock it, and try again.'));
    }
  };
  events.on('change', review);
  call.signal.addEventListener('abort', review);
  output.on('close', () => {
    events.off('change', review);
    call.signal.removeEventListener('abort', review);
  });
  // The error stays in `errored`, for a reader that comes later.
  output.on('error', () => undefined);
  review();
  return output;
}

function requireOpen(output: PassThrough): void {
  if (output.destroyed) {
    throw output.errored ?? new Failure('conflict', 'The file is no longer being read.', 'Try again.');
  }
}

async function waitForReader(output: PassThrough, closed: AbortSignal): Promise<void> {
  const giveUp = (): void => void output.destroy(tooSlow(`nothing was read for ${STALL_SECONDS} seconds`));
  const timer = setTimeout(giveUp, STALL_SECONDS * 1000).unref();
  try {
    await once(output, 'drain', { signal: closed });
  } finally {
    clearTimeout(timer);
  }
}

async function writeContent(content: Bytes, output: PassThrough, snapshot: Vault): Promise<void> {
  const closed = new AbortController();
  output.on('close', () => closed.abort());
  const pace = pacer();
  for await (const chunk of content) {
    requireOpen(output);
    snapshot.requireUnlocked();
    if (!output.write(chunk)) {
      await waitForReader(output, closed.signal);
    }
    await pace();
  }
  output.end();
}

async function prepareAndWrite<Summary>(
  call: Invocation,
  prepare: (snapshot: Vault) => Promise<PreparedFile<Summary>>,
  answer: (summary: Summary) => void,
): Promise<void> {
  const vault = call.file.open();
  const snapshot = openSnapshot(vault);
  const output = openOutput(call, vault).on('close', () => closeSnapshot(snapshot));
  const giveUp = (): void => void output.destroy(tooSlow(`it took over ${LONGEST_MINUTES} minutes`));
  const deadline = setTimeout(giveUp, LONGEST_MINUTES * 60_000).unref();
  try {
    requireOpen(output);
    const { summary, content } = await prepare(snapshot);
    requireOpen(output);
    vault.requireUnlocked();
    byteSender(call)(output);
    answer(summary);
    await writeContent(content, output, snapshot);
  } catch (error) {
    // Once the stream has ended, an error only follows from the closed snapshot.
    requireOpen(output);
    const failure = toFailure(error);
    output.destroy(failure);
    throw failure;
  } finally {
    clearTimeout(deadline);
    closeSnapshot(snapshot);
  }
}

/**
 * Resolves to the summary as soon as `prepare` has it. The job goes on until the content is written, so that no key
 * rotation or restore comes between. A failure after the summary reaches the caller as an error of the stream.
 */
export function sendFile<Summary>(
  call: Invocation,
  job: string,
  prepare: Prepare<Summary>,
): Promise<Summary> {
  return new Promise((resolve, reject) => {
    call.jobs
      .run(job, (progress) => prepareAndWrite(call, (snapshot) => prepare(snapshot, progress), resolve))
      .catch(reject);
  });
}
