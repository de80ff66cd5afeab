/** `run`, from its arguments to the child's exit. */
import { isatty } from 'node:tty';
import { isMaskable } from '../../core/masking/forms.ts';
import { type MaskedValue, Masker, matcherFor } from '../../core/masking/masker.ts';
import type { Matcher } from '../../core/masking/matcher.ts';
import { describeDuration, parseDuration } from '../../core/protocol/duration.ts';
import { Failure, systemCode } from '../../core/protocol/errors.ts';
import { visible } from '../../core/protocol/text.ts';
import type { Context } from '../command.ts';
import { launchBeside, launchOnNodePipes, launchUnmasked } from './beside.ts';
import { cannotRun, findProgram } from './find-program.ts';
import type { Job, Launched } from './job.ts';
import { type Injected, obtainValues } from './obtain.ts';
import { type Ending, endLike } from './signals.ts';
import { gatherSources, type Sources } from './sources.ts';

const KILL_AFTER_MS = 5000;
const LONGEST_TIMEOUT_SECONDS = 24 * 24 * 3600;

type Libc = typeof import('./libc.ts');

function timeoutOf({ args }: Context): number | undefined {
  const text = args.get('timeout');
  const seconds = text === undefined ? undefined : parseDuration(/^\d+$/.test(text) ? `${text}s` : text);
  if (seconds === 0 || (seconds ?? 0) > LONGEST_TIMEOUT_SECONDS) {
    throw args.failure('--timeout must be between one second and 24 days.');
  }
  return seconds;
}

function environmentWith(injected: Injected, { settings }: Sources): NodeJS.ProcessEnv {
  const withNul = injected.find(({ value }) => value.includes('\0'));
  if (withNul) {
    const message = `${withNul.name} has a NUL byte, which no environment variable can hold.`;
    throw new Failure('bad_input', message, 'Store it encoded, for example with base64.');
  }
  return {
    ...Object.fromEntries(settings),
    ...process.env,
    ...Object.fromEntries(injected.map(({ name, value }) => [name, value])),
  };
}

function maskersFor({ print }: Context, values: MaskedValue[]): () => Masker {
  const unmaskable = values.filter(({ value }) => value !== '' && !isMaskable(value)).map(({ name }) => name);
  if (unmaskable.length > 0) {
    print.warn(`agent-password: warning: too short or too common to mask: ${visible(unmaskable.join(', '))}`);
  }
  let matcher: Matcher | undefined;
  return () => {
    matcher ??= matcherFor(values);
    return new Masker(matcher);
  };
}

async function launchMasked(job: Job, libc: Libc | undefined): Promise<Launched> {
  if (!libc) {
    return launchOnNodePipes(job);
  }
  // A job in the background, or in a pipeline, must leave the keyboard alone.
  const isInteractive = isatty(0) && isatty(1) && libc.isInForeground(0);
  return isInteractive ? (await import('./on-terminal.ts')).launchOnTerminal(job) : launchBeside(libc, job);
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
  { child, kill, finish }: Launched,
  name: string,
  seconds: number | undefined,
): Promise<Ending> {
  let hasTimedOut = false;
  let timer: NodeJS.Timeout | undefined;
  const giveUp = (): void => {
    hasTimedOut = true;
    kill('SIGTERM');
    timer = setTimeout(kill, KILL_AFTER_MS, 'SIGKILL');
  };
  timer = seconds === undefined ? undefined : setTimeout(giveUp, seconds * 1000);
  const ending = await new Promise<Ending | Failure>((resolve) => {
    child
      .on('exit', (code, signal) => resolve({ code, signal }))
      .on('error', (error) => resolve(spawnFailure(name, error)));
  });
  clearTimeout(timer);
  await finish();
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

export async function execute(context: Context): Promise<void> {
  const [name = '', ...words] = context.args.positionals;
  const isMasked = !context.args.has('no-mask');
  const seconds = timeoutOf(context);
  const file = findProgram(name);
  const sources = gatherSources(context);
  const injected = await obtainValues(context, sources);
  const secrets = isMasked ? [...injected.filter(({ isSecret }) => isSecret), ...sources.exposed] : [];
  const job = {
    file,
    name,
    args: words,
    env: environmentWith(injected, sources),
    newMasker: maskersFor(context, secrets),
  };
  const libc =
    isMasked && process.platform !== 'win32' ? await import('./libc.ts').catch(() => undefined) : undefined;
  let launched: Launched;
  try {
    launched = isMasked ? await launchMasked(job, libc) : launchUnmasked(job);
  } catch (error) {
    throw spawnFailure(name, error);
  }
  await endLike(await supervise(launched, name, seconds));
}
