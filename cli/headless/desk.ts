/** The console's ways to ask the human, while the broker's state may change under the question. */
import type { Broker } from '../../core/broker/broker.ts';
import { Failure, hasCode } from '../../core/protocol/errors.ts';
import { visible } from '../../core/protocol/text.ts';
import type { InProcessClient } from '../../core/transports/in-process.ts';
import { provePassphrase } from '../terminal/questions.ts';
import type { Terminal } from '../terminal/terminal.ts';

export interface Desk {
  broker: Broker;
  terminal: Terminal;
  call: InProcessClient;
  /** The numbers of the paused remembered grants that the human has chosen to leave off. */
  leftPaused: Set<number>;
}

export type HiddenQuestions = Pick<Terminal, 'say' | 'askHidden' | 'askValue' | 'dropTypedAhead'>;

export async function reporting(terminal: Terminal, step: () => Promise<unknown>): Promise<void> {
  try {
    await step();
  } catch (error) {
    if (!(error instanceof Failure)) {
      throw error;
    }
    terminal.say(visible(`${error.message} ${error.hint}`));
  }
}

/** Runs `step` with a signal that aborts as soon as `findChange` returns something, which is the signal's reason. */
export async function watching<Result>(
  { broker }: Desk,
  findChange: () => Promise<unknown>,
  step: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const changed = new AbortController();
  const check = async (): Promise<void> => {
    const change = await findChange();
    if (change) {
      changed.abort(change);
    }
  };
  broker.events.on('change', check);
  try {
    await check();
    return await step(changed.signal);
  } finally {
    broker.events.off('change', check);
  }
}

/** Asks a question that is withdrawn as soon as `isMoot` holds. */
export function askUnless(
  desk: Desk,
  question: string,
  isMoot: () => Promise<unknown>,
): Promise<string | undefined> {
  return watching(desk, isMoot, (signal) => desk.terminal.ask(question, { signal }));
}

export function isYes(answer: string | undefined): boolean {
  return answer !== undefined && /^(y|yes|)$/i.test(answer.trim());
}

/**
 * Questions whose answers are dropped once `signal` aborts, with a sentence as its reason. An open one says so at once, but
 * stays open until Enter: otherwise the rest of a passphrase would be echoed by the next question.
 */
export function hiddenUntil(terminal: Terminal, signal: AbortSignal): HiddenQuestions {
  const tell = (): void => terminal.say(`\n${signal.reason} Press Enter to go on.`);
  async function unlessAborted(ask: () => Promise<string>): Promise<string> {
    signal.throwIfAborted();
    signal.addEventListener('abort', tell);
    return ask().finally(() => {
      signal.removeEventListener('abort', tell);
      signal.throwIfAborted();
    });
  }
  return {
    say: (text) => terminal.say(text),
    dropTypedAhead: () => terminal.dropTypedAhead(),
    askHidden: (question) => unlessAborted(() => terminal.askHidden(question)),
    askValue: (question) => unlessAborted(() => terminal.askValue(question)),
  };
}

/** The first call has no passphrase, so that the broker says what the proof is for. */
export async function withProof<Result>(
  questions: HiddenQuestions,
  send: (passphrase?: string) => Promise<Result>,
): Promise<Result> {
  try {
    return await send();
  } catch (error) {
    if (!hasCode(error, 'passphrase_required')) {
      throw error;
    }
    return provePassphrase(questions, error, send);
  }
}
