/** An answer's headers as a caller may have them. */
import type { IncomingMessage } from 'node:http';
import { CONNECTION_HEADERS } from '../../../protocol/rules/headers.ts';
import type { Scrubber } from '../scrubbing/scrubber.ts';

/** How the body that the caller gets stands to the one that the headers describe. */
export type Fidelity =
  /** It has been read to its end, and is the same. */
  | 'verified'
  /** It is still to be scanned, or there is none. */
  | 'unverified'
  | 'redacted'
  | 'decoded'
  | 'part';

/** A session cookie is a credential made from the secret. Another route to the server would go around the broker. */
const NEVER_PASSED = /^(set-cookie2?|alt-svc)$/;
const STANDARD_DIGEST = /^(content-md5|(content-|repr-)?digest)$/;
/** What an uploader stored beside an object describes all of it, whatever is asked for. */
const ANY_DIGEST = /^(?!x-\w+-meta-).*(digest|checksum|hash|md5|crc|sha-?\d)/;
/** A client needs these intact, and a broad pattern for personal data could match in them. */
const TECHNICAL = /^(content-(encoding|range|type)|sec-websocket-accept)$/;

/**
 * A digest could confirm a guess at what was taken out. That of a range would give the secret away, since the range
 * can be moved until its margin ends on one unknown byte. Frameworks make a weak ETag from the bytes that they send.
 */
export function isUnfit(name: string, value: string, fidelity: Fidelity): boolean {
  switch (fidelity) {
    case 'verified':
      return false;
    case 'unverified':
      return STANDARD_DIGEST.test(name);
    case 'redacted':
      return ANY_DIGEST.test(name) || name === 'content-encoding';
    case 'decoded':
      return ANY_DIGEST.test(name) || /^(content-(encoding|range)|accept-ranges)$/.test(name);
    case 'part':
      return ANY_DIGEST.test(name) || (name === 'etag' && /^w\//i.test(value));
  }
}

/** Content-Length is left out, with the other headers of the connection. */
export function scrubbedHeaders(
  { rawHeaders }: IncomingMessage,
  scrubber: Scrubber,
  fidelity: Fidelity,
): [string, string][] {
  const isClean = !scrubber.holdsSecret(Buffer.from(rawHeaders.join('\n'), 'latin1'));
  const headers: [string, string][] = [];
  for (let index = 0; index < rawHeaders.length; index += 2) {
    const [spelled = '', value = ''] = rawHeaders.slice(index, index + 2);
    const name = spelled.toLowerCase();
    const isDropped =
      CONNECTION_HEADERS.has(name) ||
      NEVER_PASSED.test(name) ||
      isUnfit(name, value, fidelity) ||
      (name === 'accept-ranges' && scrubber.scrubsPersonalData);
    if (!isDropped && (isClean || scrubber.text(spelled) === spelled)) {
      const safe = isClean ? value : scrubber.text(value);
      headers.push([name, TECHNICAL.test(name) ? safe : scrubber.withoutPersonalData(safe)]);
    }
  }
  return headers;
}
