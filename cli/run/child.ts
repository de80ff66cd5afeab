/** Starts the child in the way that suits our own streams, and sees it to its end. */
import { isMaskable } from '../../core/masking/forms.ts';
import { type MaskedValue, Masker, matcherFor } from '../../core/masking/masker.ts';
import type { Matcher } from '../../core/masking/matcher.ts';
import { describeDuration } from '../../core/protocol/duration.ts';
import { Failure, systemCode } from '../../core/protocol/errors.ts';
import { visible } from '../../core/protocol/text.ts';
import type { Context } from '../command.ts';
import { cannotRun } from './find-program.ts';
import type { Job, Launched } from './job.ts';
import { type Ending, endLike } from './signals.ts';
import { launchOnNodePipes, launchPiped, launchUnmasked, loadDirectSpawn } from './spawn-piped.ts';

const KILL_AFTER_MS = 5000;

type Libc = typeof import('./libc.ts');

export async function loadLibc(): Promise<Libc | undefined> {
  return process.platform === 'win32' ? undefined : import('./libc.ts').catch(() => undefined);
}

/** The part of a masked start that needs no values. */
export async function prepareLaunch(): Promise<void> {
  if (await loadLibc()) {
    await loadDirectSpawn();
  }
}

function maskersFor({ print }: Context, values: MaskedValue[]): Job['newMasker'] {
  const unmaskable = values.filter(({ value }) => value !== '' && !isMaskable(value)).map(({ name }) => name);
  if (unmaskable.length > 0) {
    print.warn(`agent-password: warning: too short or too common to mask: ${visible(unmaskable.join(', '))}`);
  }
  const matchers = new Map<string, Matcher>();
  return (lineBreak) => {
    const matcher = matchers.get(lineBreak) ?? matcherFor(values, lineBreak);
    matchers.set(lineBreak, matcher);
    return new Masker(matcher);
  };
}

async function launchMasked(job: Job): Promise<Launched> {
  const libc = await loadLibc();
  if (!libc) {
    return launchOnNodePipes(job);
  }
  // A job in the background, or in a pipeline, must leave the keyboard alone.
  const isInteractive = libc.isTerminal(0) && libc.isTerminal(1) && libc.isInForeground(0);
  return isInteractive ? (await import('./on-terminal.ts')).launchOnTerminal(job) : launchPiped(libc, job);
}

function spawnFailure(name: string, error: unknown): Failure {
  const code = systemCode(error) ?? 'unknown';
  const reasons: Record<string, string> = {
    E2BIG: 'its arguments or a value are too long for the system',
    ENOENT: 'its interpreter is missing',
  };
  return cannotRun(name, reasons[code] ?? code);
}

async function supervise(
  { print }: Context,
  { child, finish }: Launched,
  name: string,
  seconds: number | undefined,
): Promise<Ending> {
  let hasTimedOut = false;
  let timer: NodeJS.Timeout | undefined;
  const giveUp = (): void => {
    hasTimedOut = true;
    child.kill('SIGTERM');
    timer = setTimeout(() => child.kill('SIGKILL'), KILL_AFTER_MS);
  };
  timer = seconds === undefined ? undefined : setTimeout(giveUp, seconds * 1000);
  const ending = await new Promise<Ending | Failure>((resolve) => {
    child
      .on('exit', (code, signal) => resolve({ code, signal }))
      .on('error', (error) => resolve(spawnFailure(name, error)));
  });
  clearTimeout(timer);
  if ((await finish()).wasCut) {
    print.note(
      'agent-password: a process that the command left running has lost its output. Start it with run by itself.',
    );
  }
  if (hasTimedOut) {
    throw new Failure(
      'timed_out',
      `The command was ended after ${describeDuration(seconds ?? 0)}.`,
      'Give it a longer --timeout.',
    );
  }
  if (ending instanceof Failure) {
    throw ending;
  }
  return ending;
}

/** With `secrets` undefined, the output is left alone. `beforeEnding` runs before we end as the child did. */
export async function runChild(
  context: Context,
  command: Omit<Job, 'newMasker'>,
  secrets: MaskedValue[] | undefined,
  seconds: number | undefined,
  beforeEnding?: (ending: Ending) => void | Promise<void>,
): Promise<void> {
  const job = { ...command, newMasker: maskersFor(context, secrets ?? []) };
  let launched: Launched;
  try {
    launched = secrets ? await launchMasked(job) : launchUnmasked(job);
  } catch (error) {
    throw spawnFailure(job.name, error);
  }
  const ending = await supervise(context, launched, job.name, seconds);
  await beforeEnding?.(ending);
  await endLike(ending);
}
