/** Sends a request so that its answer can be scanned: a range is asked for with a margin on both sides. */
import type { Failure } from '../../../protocol/errors.ts';
import type { Received } from '../connections/send.ts';
import type { OutboundRequest } from '../request.ts';
import { withheld } from './filtering.ts';
import { declaredLength } from './framing.ts';
import { offersRanges } from './kinds.ts';
import {
  type ByteRange,
  isWhole,
  rangeOf,
  rangeText,
  type Served,
  type Span,
  servedOf,
  spanIn,
  widened,
  withRange,
} from './ranges.ts';

/** Signing may add a token or a signature to what is scrubbed, once the range is fixed. This leaves room for them. */
const LEAST_MARGIN = 32 * 1024;
/** CGI and its heirs read an underscore as a hyphen. */
const IF_NONE_MATCH = /^if[-_]none[-_]match$/;
const PARTS_COUNT = 'x-amz-mp-parts-count';

export interface Part {
  served: Served;
  wanted: Span;
  /** Of an earlier answer, which the caller expects on this one. */
  headers: [string, string][];
}

export interface Answered extends Received {
  part?: Part;
}

export interface Sender {
  send(request: OutboundRequest): Promise<Received>;
  /** The length of the longest text that is scrubbed, or more. */
  margin(): number;
  mayRepeat: boolean;
}

export function otherRange(url: URL): Failure {
  return withheld(
    url,
    'did not answer with the range that the broker asked for, which has a margin on both sides',
    'Ask for the whole, in one call.',
  );
}

function drop({ message }: Received, failure: Failure): never {
  message.destroy();
  throw failure;
}

function sendInstead(earlier: Received, request: OutboundRequest, sender: Sender): Promise<Received> {
  if (!sender.mayRepeat) {
    const problem =
      'answered a range in a way that takes a second request, and the call was approved for one';
    drop(earlier, withheld(request.url, problem, 'Ask for the whole, in one call.'));
  }
  earlier.message.destroy();
  return sender.send(request);
}

function isSuccess({ message: { statusCode = 0 } }: Received): boolean {
  return statusCode >= 200 && statusCode < 300 && statusCode !== 204;
}

function strongEtag({ message: { headers } }: Received): string | undefined {
  return headers.etag && !/^w\//i.test(headers.etag) ? headers.etag : undefined;
}

/** Whether a body of this length is the whole object, even if the server did cut it to the range. */
function isSurelyWhole(asked: ByteRange, length = Infinity): boolean {
  if ('suffix' in asked) {
    return length < asked.suffix;
  }
  return asked.first === 0 && (asked.last === Infinity || length <= asked.last);
}

/** A server may ignore a range. One that cuts the body and still says 200 could cut the secret, so it is asked again. */
async function receiveWhole(first: Received, request: OutboundRequest, sender: Sender): Promise<Received> {
  const second = await sendInstead(first, withRange(request, undefined), sender);
  const [firstLength = Infinity, secondLength = 0] = [first, second].map(({ message }) =>
    declaredLength(message),
  );
  const isSameVersion = first.message.headers.etag === second.message.headers.etag;
  return isSuccess(second) && isSameVersion && firstLength < secondLength
    ? drop(second, otherRange(request.url))
    : second;
}

/** Some servers refuse a range that reaches past either end, as only the margin may. The caller's own range tells. */
async function receiveWithinSize(
  refused: Received,
  request: OutboundRequest,
  asked: ByteRange,
  sender: Sender,
): Promise<Received> {
  const probe = await sendInstead(refused, request, sender);
  if (!isSuccess(probe)) {
    return probe;
  }
  const { size = Infinity } = servedOf(probe.message.headers) ?? {};
  if (size === Infinity) {
    drop(probe, otherRange(request.url));
  }
  const { start, end } = spanIn(asked, size);
  const received = await sendInstead(probe, withRange(request, { first: start, last: end - 1 }), sender);
  return isSuccess(received) && received.message.statusCode !== 206
    ? drop(received, otherRange(request.url))
    : received;
}

/** After If-Range a server may leave out the headers that describe the object, Content-Encoding among them. */
async function receiveDescribed(request: OutboundRequest, sender: Sender): Promise<Received> {
  const first = await sender.send(request);
  const { statusCode, headers } = first.message;
  if (statusCode !== 206 || !request.headers.has('if-range') || headers['content-type'] !== undefined) {
    return first;
  }
  const unconditional = { ...request, headers: new Map(request.headers) };
  unconditional.headers.delete('if-range');
  const second = await sendInstead(first, unconditional, sender);
  const { etag, 'last-modified': modified } = second.message.headers;
  const isCurrent = [etag, modified].includes(request.headers.get('if-range'));
  return isSuccess(second) && !isCurrent ? drop(second, otherRange(request.url)) : second;
}

/** A server that serves ranges may have ignored this one only for its margin, so the range is cut from the whole. */
function withPartOfWhole(whole: Received, request: OutboundRequest, range: ByteRange): Answered {
  const { statusCode, headers } = whole.message;
  const size = declaredLength(whole.message);
  const version = request.headers.get('if-range');
  const isCurrent = version === undefined || [strongEtag(whole), headers['last-modified']].includes(version);
  if (statusCode !== 200 || size === undefined || !offersRanges(headers) || !isCurrent) {
    return whole;
  }
  const wanted = spanIn(range, size);
  const served = servedOf(headers) ?? { start: 0, end: size, size };
  const isPart = wanted.start < wanted.end && !isWhole(wanted, size) && isWhole(served, served.size);
  return isPart ? { ...whole, part: { served, wanted, headers: [] } } : whole;
}

async function receiveRange(request: OutboundRequest, range: ByteRange, sender: Sender): Promise<Answered> {
  const asked = widened(range, Math.max(LEAST_MARGIN, sender.margin()));
  const first = await receiveDescribed(withRange(request, asked), sender);
  const isRefused = first.message.statusCode === 416 && sender.mayRepeat;
  const received = isRefused ? await receiveWithinSize(first, request, asked, sender) : first;
  if (!isSuccess(received)) {
    return received;
  }
  const { message } = received;
  const served = servedOf(message.headers);
  if (message.statusCode !== 206 && (!served || isWhole(served, served.size))) {
    const isAll = isSurelyWhole(asked, declaredLength(message));
    return withPartOfWhole(isAll ? received : await receiveWhole(received, request, sender), request, range);
  }
  const wanted = served && spanIn(range, served.size);
  if (!served || !wanted || wanted.end === Infinity) {
    return drop(received, otherRange(request.url));
  }
  if (wanted.start < wanted.end) {
    return { ...received, part: { served, wanted, headers: [] } };
  }
  // Only the margin lay within the object. The caller gets the server's own refusal.
  const refused = await sendInstead(received, request, sender);
  return isSuccess(refused) ? drop(refused, otherRange(request.url)) : refused;
}

/** S3 chooses the range of a numbered part. The same bytes of the same version are then asked for as a range. */
async function receiveNumberedPart(request: OutboundRequest, sender: Sender): Promise<Answered> {
  const first = await sender.send(request);
  const { statusCode, headers } = first.message;
  const served = statusCode === 206 ? servedOf(headers) : undefined;
  if (!served || isWhole(served, served.size) || headers.etag === undefined) {
    return first;
  }
  const range = { first: served.start, last: served.end - 1 };
  const ranged = { ...request, url: new URL(request.url), headers: new Map(request.headers) };
  ranged.url.searchParams.delete('partNumber');
  ranged.headers.set('range', rangeText(range)).set('if-match', headers.etag);
  const send = (each: OutboundRequest): Promise<Received> => sendInstead(first, each, sender);
  const second = await receiveRange(ranged, range, { ...sender, send });
  if (!second.part) {
    return isSuccess(second) ? drop(second, otherRange(request.url)) : second;
  }
  const count = Number(headers[PARTS_COUNT]);
  return { ...second, part: { ...second.part, headers: count > 0 ? [[PARTS_COUNT, String(count)]] : [] } };
}

/** HTTP has servers ignore a range on POST, and a POST cannot be repeated. Some download routes do honour it. */
async function receiveWithoutRange(request: OutboundRequest, sender: Sender): Promise<Received> {
  const received = await sender.send(withRange(request, undefined));
  return isSuccess(received) && offersRanges(received.message.headers)
    ? drop(
        received,
        withheld(request.url, 'was sent no Range with a POST', 'Ask with GET, or for the whole.'),
      )
    : received;
}

/**
 * A weak ETag may be a digest of the bytes that were sent, and a 304 would then confirm a guess at the last byte of the
 * margin. So If-None-Match is sent only once it is known to name a strong ETag, which the caller is given anyway.
 */
async function receiveReadRange(
  request: OutboundRequest,
  range: ByteRange,
  sender: Sender,
): Promise<Answered> {
  const ask = (each: OutboundRequest): Promise<Answered> =>
    each.method === 'HEAD' ? sender.send(each) : receiveRange(each, range, sender);
  const conditions = [...request.headers].filter(([name]) => IF_NONE_MATCH.test(name));
  if (conditions.length === 0) {
    return ask(request);
  }
  // A server ignores If-Modified-Since beside If-None-Match.
  const others = [...request.headers].filter(
    ([name]) => !IF_NONE_MATCH.test(name) && name !== 'if-modified-since',
  );
  const first = await ask({ ...request, headers: new Map(others) });
  const etag = strongEtag(first);
  const isCurrent = conditions.every(([, tags]) => tags === '*' || (etag && tags.includes(etag)));
  if (!isSuccess(first) || !isCurrent || !sender.mayRepeat) {
    return first;
  }
  first.message.destroy();
  return ask(request);
}

export function receive(request: OutboundRequest, sender: Sender): Promise<Answered> {
  const { method, url } = request;
  const range = rangeOf(request);
  if (range) {
    return method === 'POST'
      ? receiveWithoutRange(request, sender)
      : receiveReadRange(request, range, sender);
  }
  const isNumbered = method === 'GET' && url.search.includes('partNumber=');
  return isNumbered ? receiveNumberedPart(request, sender) : sender.send(request);
}
