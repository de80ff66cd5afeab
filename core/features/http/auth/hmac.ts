/** An HMAC over the parts of the request that the human's template names. The time is always the broker's. */
import { type BinaryToTextEncoding, createHash, createHmac, type KeyObject } from 'node:crypto';
import { mainField } from '../../../protocol/rules/scheme-facts.ts';
import { HMAC_DEFAULTS, type HmacPart, templatePieces } from '../../../protocol/rules/signing-schemes.ts';
import { sharedKey } from './keys.ts';
import { setOwnHeader } from './own-headers.ts';
import type { Keying, Scheme, Signing } from './scheme.ts';

function readKey(keying: Keying): KeyObject {
  return sharedKey(keying, keying.options.field ?? mainField(keying.stored));
}

function timestampIn(format: string): string {
  const now = new Date();
  if (format === 'iso') {
    return now.toISOString();
  }
  return String(format === 'milliseconds' ? now.getTime() : Math.floor(now.getTime() / 1000));
}

function partsOf(
  { request: { method, url }, body = Buffer.alloc(0), field }: Signing,
  timestamp: string,
): Record<HmacPart, () => string | Buffer> {
  return {
    method: () => method,
    host: () => url.host,
    path: () => url.pathname,
    query: () => url.search.slice(1),
    target: () => url.pathname + url.search,
    timestamp: () => timestamp,
    body: () => body,
    body_sha256: () => createHash('sha256').update(body).digest('hex'),
    key_id: () => field('key_id').trim(),
  };
}

export const hmac: Scheme = {
  signsBody: true,
  readKey,
  apply(signing) {
    const { request, options, field, scrubSignature } = signing;
    const settings = { ...HMAC_DEFAULTS, ...options };
    const timestamp = timestampIn(settings.timestamp_format);
    const parts = partsOf(signing, timestamp);
    const mac = createHmac(settings.algorithm, readKey(signing));
    for (const [index, piece] of templatePieces(settings.template).entries()) {
      mac.update(index % 2 === 0 ? piece : parts[piece as HmacPart]());
    }
    const signature = mac.digest(settings.encoding as BinaryToTextEncoding);
    scrubSignature(signature);
    setOwnHeader(request, settings.header, settings.prefix + signature);
    if (settings.template.includes('{timestamp}') || options.timestamp_header !== undefined) {
      setOwnHeader(request, settings.timestamp_header, timestamp);
    }
    if (options.key_id_header !== undefined) {
      setOwnHeader(request, options.key_id_header, field('key_id').trim());
    }
  },
};
