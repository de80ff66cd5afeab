/** Reads a provider's answer, whole or as events, for its token counts and for failures that came with a 200. */
import { createParser } from 'eventsource-parser';
import { Failure, isRecord } from '../../protocol/errors.ts';
import { parseJson } from '../../protocol/json.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { Bytes } from '../../protocol/wire/bytes.ts';
import { wholeBody } from '../http/whole-body.ts';

export interface Usage {
  input: number;
  output: number;
}

export const CHARACTERS_A_TOKEN = 4;

const DONE = '[DONE]';
/** Most events have neither, and are passed on unparsed. */
const NOTABLE = /"(usage|error)"\s*:\s*[^n\s]/;
const FINISH = /"finish_reason"\s*:\s*"\w/;

export function providerFailure(problem: string): Failure {
  return new Failure('upstream', problem, 'Try again later.');
}

/** Groq has a place of its own for both. */
function partOf(reply: unknown, name: 'usage' | 'error'): unknown {
  return isRecord(reply)
    ? (reply[name] ?? (isRecord(reply.x_groq) ? reply.x_groq[name] : undefined))
    : undefined;
}

/** Google bills thinking as output, and counts it only in the total. */
function usageOf(reply: unknown): Usage | undefined {
  const usage = partOf(reply, 'usage');
  const [input, output, total] = ['prompt_tokens', 'completion_tokens', 'total_tokens'].map((name) => {
    const count = isRecord(usage) ? usage[name] : undefined;
    return Number.isSafeInteger(count) && Number(count) >= 0 ? Number(count) : undefined;
  });
  return input && (output ?? total) !== undefined
    ? { input, output: Math.max(output ?? 0, (total ?? 0) - input) }
    : undefined;
}

/** Neither reader yields anything until the answer is known to have begun well. */
export class Answer {
  /** Set once the answer is whole, since Google's counts grow with each event. */
  usage: Usage | undefined;
  /** For where there is no count. */
  roughTokens = 0;
  /** The provider refused before any output, and so bills nothing. */
  wasRefused = false;
  #counted: Usage | undefined;
  #isFinished = false;

  async *read(chunks: Bytes): AsyncGenerator<Buffer> {
    const body = await wholeBody(chunks);
    const reply = parseJson(body.toString());
    this.wasRefused = Boolean(partOf(reply, 'error')) && isRecord(reply) && reply.choices === undefined;
    if (!isRecord(reply) || partOf(reply, 'error')) {
      throw providerFailure('The provider sent an error, or no JSON, in place of an answer.');
    }
    this.usage = usageOf(reply);
    this.roughTokens = Math.ceil(body.length / CHARACTERS_A_TOKEN);
    yield body;
  }

  /** The event that holds only the counts is passed on if the caller `wantsUsage`. */
  async *readEvents(chunks: Bytes, wantsUsage: boolean): AsyncGenerator<Buffer> {
    const decoder = new TextDecoder();
    let text = '';
    let hasFailed = false;
    const parser = createParser({
      maxBufferSize: LIMITS.messageBytes,
      onError({ type }) {
        hasFailed ||= type === 'max-buffer-size-exceeded';
      },
      onEvent: ({ data }) => {
        const kind = this.#note(data);
        hasFailed ||= kind === 'error';
        const isPassed = !hasFailed && (kind === 'answer' || (kind === 'usage' && wantsUsage));
        text += isPassed ? `data: ${data.replaceAll('\n', '\ndata: ')}\n\n` : '';
      },
    });
    for await (const chunk of chunks) {
      text = '';
      parser.feed(decoder.decode(chunk, { stream: true }));
      if (text !== '') {
        yield Buffer.from(text);
      }
      if (hasFailed) {
        throw providerFailure('The provider broke off its answer with an error.');
      }
    }
    if (!this.#isFinished) {
      throw providerFailure("The provider's stream ended before its answer did.");
    }
    this.usage = this.#counted;
  }

  #note(data: string): 'answer' | 'usage' | 'error' | 'nothing' {
    const reply = NOTABLE.test(data) ? parseJson(data) : undefined;
    this.#counted = usageOf(reply) ?? this.#counted;
    this.#isFinished ||= data === DONE || FINISH.test(data);
    if (data === DONE) {
      this.usage = this.#counted;
      return 'answer';
    }
    if (partOf(reply, 'error')) {
      this.wasRefused = this.roughTokens === 0;
      return 'error';
    }
    if (isRecord(reply) && !(Array.isArray(reply.choices) && reply.choices.length > 0)) {
      return 'usage';
    }
    this.roughTokens += data === '' ? 0 : 1;
    return data === '' ? 'nothing' : 'answer';
  }
}
