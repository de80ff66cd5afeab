/**
 * A server's answer as a caller may have it. Text has the secret replaced by a mark. A range, a compressed object or
 * a file is given as the server sent it, or the call fails.
 */
import { isUtf8 } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import { upstreamFailure } from '../connections/send.ts';
import type { OutboundRequest } from '../request.ts';
import type { Filter, Scrubber } from '../scrubbing/scrubber.ts';
import { wholeBody } from '../whole-body.ts';
import { codingsOf, decoded, requireDecodable } from './codings.ts';
import { cleanEncoded } from './encoded.ts';
import { filtered, matchFailure, unchanging, withheld } from './filtering.ts';
import { declaredLength, endsInsideToken, endsWithConnection } from './framing.ts';
import { type Fidelity, isUnfit, scrubbedHeaders } from './headers.ts';
import { isBinary, isDownload, isEventStream, isPageOfRows } from './kinds.ts';
import { cleanPart, sliced } from './part.ts';
import { contentRange, isWhole, rangeOf, servedOf } from './ranges.ts';
import type { Answered, Part } from './receive.ts';

export interface OutboundResponse {
  status: number;
  headers: [string, string][];
  /** Read it to its end, or abort the call's signal. It throws if the answer is cut short. */
  body: AsyncIterable<Buffer>;
}

/** What the caller can do with an answer. */
export interface Reader {
  /** The codings that it takes as they are. `*` stands for any. */
  codings: readonly string[];
  /** It must have the status as soon as it comes, even if the body then fails. */
  wantsHeadFirst: boolean;
}

interface Exchange extends Answered {
  request: OutboundRequest;
  scrubber: Scrubber;
  reader: Reader;
}

interface Content {
  body: AsyncIterable<Buffer> | Buffer;
  length: number | undefined;
  fidelity: Fidelity;
}

/** An answer up to this length is scanned before its head goes out, so that the head can tell its length, or the failure. */
const SMALL_BYTES = 1024 * 1024;

function hasBody({ method }: OutboundRequest, message: IncomingMessage): boolean {
  return (
    method !== 'HEAD' && ![101, 204, 304].includes(message.statusCode ?? 0) && declaredLength(message) !== 0
  );
}

function isSmall({ message, reader }: Exchange, length: number | undefined): boolean {
  return (length ?? Infinity) <= SMALL_BYTES && !reader.wantsHeadFirst && !isEventStream(message.headers);
}

function isLive(message: IncomingMessage): boolean {
  const { headers } = message;
  return declaredLength(message) === undefined || (isEventStream(headers) && !isDownload(headers));
}

/** A client saves such a body as a file, and would not notice a mark in it. */
function isFile(message: IncomingMessage): boolean {
  const { statusCode = 0, headers } = message;
  return statusCode < 300 && isDownload(headers) && !(isEventStream(headers) && isLive(message));
}

/** Rules that scrub personal data ask for stored text to be changed. */
function refusesMarks({ message, scrubber }: Exchange): boolean {
  return isFile(message) && !scrubber.scrubsPersonalData;
}

/** Text is decoded unless the caller takes its coding, and so is any text of unknown length, which may be live. */
function staysEncoded({ message, reader }: Exchange, codings: string[]): boolean {
  const { headers } = message;
  const isTaken = reader.codings.includes('*') || codings.every((name) => reader.codings.includes(name));
  const isComplete = declaredLength(message) !== undefined || isDownload(headers);
  return isBinary(headers) || (isTaken && isComplete && !isEventStream(headers));
}

function bodilessContent(exchange: Exchange): Content {
  const { request, message, framing } = exchange;
  const { statusCode, headers } = message;
  const { content } = codingsOf(headers);
  const body = framing.body(message);
  // How well text compressed would tell whether a guess in it resembles the secret.
  if (content.length > 0 && !(isDownload(headers) && staysEncoded(exchange, content))) {
    return { body, length: undefined, fidelity: 'decoded' };
  }
  const hasLength = request.method === 'HEAD' || ![101, 204, 304].includes(statusCode ?? 0);
  const isOfPart = statusCode === 206 || rangeOf(request) !== undefined;
  return {
    body,
    length: hasLength ? declaredLength(message) : undefined,
    fidelity: isOfPart ? 'part' : 'unverified',
  };
}

/** With no length and no chunks, only its last bytes can show that a body was cut. */
function wholeAtEnd(filter: Filter, url: URL): Filter {
  return {
    push: (chunk) => filter.push(chunk),
    end() {
      const rest = filter.end();
      if (endsInsideToken(rest)) {
        throw withheld(url, 'closed the connection inside what may be a key, and had given no length');
      }
      return rest;
    },
  };
}

async function plainContent(exchange: Exchange): Promise<Content> {
  const { request, message, framing, scrubber } = exchange;
  const { headers } = message;
  const length = declaredLength(message);
  const source = framing.body(message);
  if (isSmall(exchange, length)) {
    const sent = await wholeBody(source);
    const body = scrubber.whole(sent);
    const isSame = body.equals(sent);
    if (!isSame && (refusesMarks(exchange) || (isBinary(headers) && !isUtf8(sent)))) {
      throw matchFailure(request.url, scrubber);
    }
    return isSame
      ? { body, length, fidelity: 'verified' }
      : { body, length: undefined, fidelity: 'redacted' };
  }
  const isExact = isBinary(headers) || refusesMarks(exchange);
  const redacting = scrubber.newFilter(isLive(message) ? 'live' : 'held');
  const filter = isExact ? unchanging(redacting, () => matchFailure(request.url, scrubber)) : redacting;
  return {
    body: filtered(source, endsWithConnection(message) ? wholeAtEnd(filter, request.url) : filter),
    length: isExact ? length : undefined,
    fidelity: 'unverified',
  };
}

async function* continued(
  first: IteratorResult<Buffer>,
  rest: AsyncGenerator<Buffer>,
): AsyncGenerator<Buffer> {
  yield* first.done ? [] : [first.value];
  yield* rest;
}

async function encodedContent(exchange: Exchange, source: AsyncIterable<Buffer>): Promise<Content> {
  const { request, message, scrubber } = exchange;
  const { content, transfer } = codingsOf(message.headers);
  const [coding, second] = content;
  if (coding === undefined || second !== undefined) {
    throw withheld(request.url, 'sent a download that is compressed twice');
  }
  const length = declaredLength(message);
  const body = cleanEncoded(decoded(source, transfer), coding, scrubber, request.url);
  if (isSmall(exchange, length)) {
    return { body: await wholeBody(body), length, fidelity: 'verified' };
  }
  // The length of text that was compressed for this call would tell whether a guess in it resembles the secret.
  const keepsLength = isDownload(message.headers) && transfer.length === 0;
  return {
    body: exchange.reader.wantsHeadFirst ? body : continued(await body.next(), body),
    length: keepsLength ? length : undefined,
    fidelity: 'unverified',
  };
}

function decodedContent(exchange: Exchange, codings: string[]): Content {
  const { request, message, framing, scrubber } = exchange;
  const exact = (filter: Filter): Filter => unchanging(filter, () => matchFailure(request.url, scrubber));
  const sent = framing.body(message);
  // A caller may have labelled a file as compressed, so that the secret's own bytes decode to something else.
  const source = isFile(message) ? filtered(sent, exact(scrubber.newSecretFilter('held'))) : sent;
  const redacting = scrubber.newFilter(isLive(message) && !isFile(message) ? 'live' : 'held');
  const filter = isBinary(message.headers) || refusesMarks(exchange) ? exact(redacting) : redacting;
  return { body: filtered(decoded(source, codings), filter), length: undefined, fidelity: 'decoded' };
}

async function partContent(exchange: Exchange, part: Part): Promise<Content> {
  const { request, message, framing, scrubber } = exchange;
  const { served, wanted } = part;
  const { content, transfer } = codingsOf(message.headers);
  const isAll = isWhole(wanted, served.size) && isWhole(served, served.size);
  const source = framing.body(message, served.end === served.size);
  if (content.length > 0 && transfer.length === 0 && isAll) {
    return encodedContent(exchange, sliced(source, served, served, request.url));
  }
  if (content.length > 0) {
    throw withheld(
      request.url,
      'sent a range of a compressed object, which cannot be scanned without the rest',
      'Ask for the whole, in one call. With the AWS CLI, that is s3api get-object.',
    );
  }
  if (scrubber.scrubsPersonalData && !isAll) {
    throw withheld(request.url, 'sent a range, from which personal data cannot be scrubbed');
  }
  const length = wanted.end - wanted.start;
  const body = cleanPart(decoded(source, transfer), part, scrubber, request.url);
  return { body: isSmall(exchange, length) ? await wholeBody(body) : body, length, fidelity: 'part' };
}

/** A piece that the broker did not ask for has no margins. Only one that is the whole object can be scanned. */
function unaskedPart({ request, message: { statusCode, headers } }: Exchange): Part | undefined {
  const served = servedOf(headers);
  if (served && isWhole(served, served.size)) {
    return statusCode === 206 ? { served, wanted: served, headers: [] } : undefined;
  }
  if (statusCode === 206 ? !isPageOfRows(headers) : served && request.method === 'GET') {
    throw withheld(
      request.url,
      'sent a part of a body that no Range header asked for',
      'Ask with Range, or for the whole.',
    );
  }
  return undefined;
}

function contentOf(exchange: Exchange): Content | Promise<Content> {
  const { request, message, framing, scrubber } = exchange;
  if (!exchange.part && !hasBody(request, message)) {
    return bodilessContent(exchange);
  }
  const { content, transfer } = codingsOf(message.headers);
  const codings = [...content, ...transfer];
  requireDecodable(codings, request.url);
  const part = exchange.part ?? unaskedPart(exchange);
  if (part) {
    return partContent(exchange, part);
  }
  if (codings.length === 0) {
    return plainContent(exchange);
  }
  const mayDecode = !isDownload(message.headers) && (content.length > 1 || scrubber.scrubsPersonalData);
  if (content.length > 0 && staysEncoded(exchange, content) && !mayDecode) {
    return encodedContent(exchange, framing.body(message));
  }
  return decodedContent(exchange, codings);
}

async function* delivered(body: Content['body'], { request, message }: Exchange): AsyncGenerator<Buffer> {
  try {
    yield* Buffer.isBuffer(body) ? [body] : body;
  } catch (error) {
    throw upstreamFailure(error, request.url);
  } finally {
    if (!message.readableEnded) {
      message.destroy();
    }
  }
}

function headersOf(exchange: Exchange, { length, fidelity }: Content): [string, string][] {
  const { request, message, scrubber, part } = exchange;
  // A refusal such as 412 may describe the range that it did not send.
  const isRefusedRange = (message.statusCode ?? 0) >= 300 && rangeOf(request) !== undefined;
  const headers = scrubbedHeaders(message, scrubber, fidelity).filter(
    ([name, value]) =>
      !(part && name === 'content-range') && !(isRefusedRange && isUnfit(name, value, 'part')),
  );
  if (part) {
    headers.push(['content-range', contentRange(part.wanted, part.served.size)], ...part.headers);
  }
  if (length !== undefined) {
    headers.push(['content-length', String(length)]);
  }
  return headers;
}

/** The reason phrase is dropped, since a server can put anything in it. */
export async function scrubResponse(
  request: OutboundRequest,
  answered: Answered,
  scrubber: Scrubber,
  reader: Reader,
): Promise<OutboundResponse> {
  const exchange = { ...answered, request, scrubber, reader };
  try {
    const content = await contentOf(exchange);
    return {
      status: answered.part ? 206 : (answered.message.statusCode ?? 0),
      headers: headersOf(exchange, content),
      body: delivered(content.body, exchange),
    };
  } catch (error) {
    answered.message.destroy();
    throw upstreamFailure(error, request.url);
  }
}
