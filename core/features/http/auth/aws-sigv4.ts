/**
 * AWS Signature Version 4, in the Authorization header. It is on node:crypto because the aws4 package keeps
 * secret keys in a cache that would outlive a lock, and takes the date and the payload's hash from the caller.
 */
import { createHash, createHmac } from 'node:crypto';
import { type OutboundRequest, refusal } from '../request.ts';
import { segmentsOf } from '../rules/paths.ts';
import { dropHeader, setOwnHeader } from './own-headers.ts';
import type { Scheme, Signing } from './scheme.ts';

const ALGORITHM = 'AWS4-HMAC-SHA256';
const PAYLOAD_HASH = 'x-amz-content-sha256';
const SESSION_TOKEN = 'x-amz-security-token';
const S3 = /^s3(express|-outposts|-object-lambda)?$/;
const ALSO_WANTS_HASH = ['aoss', 'glacier'];
/** Something on the way may change these. */
const UNSIGNED_HEADERS = ['authorization', 'connection', 'upgrade', 'user-agent', 'x-amzn-trace-id'];
/** With these in the query, the signature would also be that of a presigned URL. */
const PRESIGNING =
  /^x-amz-(algorithm|content-sha256|credential|date|expires|security-token|signature|signedheaders)$/i;

/** In `bytes` each character stands for one byte. */
function uriEncoded(bytes: string): string {
  return bytes.replace(
    /[^\w.~-]/g,
    (byte) => `%${Buffer.from(byte, 'latin1').toString('hex').toUpperCase()}`,
  );
}

function sha256(bytes: Buffer): string {
  return createHash('sha256').update(bytes).digest('hex');
}

function hmacSha256(key: Buffer, text: string): Buffer {
  return createHmac('sha256', key).update(text).digest();
}

function encodedQuery({ searchParams }: URL): string[][] {
  return [...searchParams].map((pair) =>
    pair.map((text) => uriEncoded(Buffer.from(text).toString('latin1'))),
  );
}

/** So that the server cannot read a plus sign or a stray percent sign otherwise than it was signed. */
function spellPlainly(url: URL, isS3: boolean): void {
  url.search = encodedQuery(url)
    .map((pair) => pair.join('='))
    .join('&');
  if (isS3) {
    url.pathname = `/${segmentsOf(url).map(uriEncoded).join('/')}`;
  }
}

/** Every service but S3 drops empty parts, and encodes the path a second time. */
function canonicalPath({ pathname }: URL, isS3: boolean): string {
  return isS3 ? pathname : pathname.split(/\/+/).map(uriEncoded).join('/');
}

/** A space sorts before all that an encoded name can hold, so this sorts by name and then by value. */
function canonicalQuery(url: URL): string {
  const sorted = encodedQuery(url)
    .map((pair) => pair.join(' '))
    .sort();
  return sorted.join('&').replaceAll(' ', '=');
}

function signedHeaders({ url, headers }: OutboundRequest): [string, string][] {
  const all = new Map(headers).set('host', url.host);
  const names = [...all.keys()].filter((name) => !UNSIGNED_HEADERS.includes(name)).sort();
  return names.map((name) => [
    name,
    (all.get(name) ?? '')
      .split(/[ \t]+/)
      .filter(Boolean)
      .join(' '),
  ]);
}

function refuseOtherSigning({ url, headers }: OutboundRequest): void {
  if ([...url.searchParams.keys()].some((name) => PRESIGNING.test(name))) {
    throw refusal(
      'The query has parameters of a presigned URL.',
      'Leave them out: the broker signs the call.',
    );
  }
  // Signed as a plain body, the chunks' framing would be stored as part of the object.
  if (
    /aws-chunked/i.test(headers.get('content-encoding') ?? '') ||
    headers.get(PAYLOAD_HASH)?.startsWith('STREAMING')
  ) {
    throw refusal(
      'The broker cannot sign a body in aws-chunked.',
      'Send it plainly: name no checksum algorithm, and leave AWS_REQUEST_CHECKSUM_CALCULATION at when_required.',
    );
  }
}

function addSessionToken({ request, stored, field, scrub }: Signing): void {
  const token = stored.includes('session_token') ? field('session_token').trim() : '';
  dropHeader(request, SESSION_TOKEN);
  if (token !== '') {
    request.headers.set(SESSION_TOKEN, token);
    // S3 quotes a request that it cannot verify as bytes in hex, with spaces between.
    scrub(
      Buffer.from(token)
        .toString('hex')
        .replace(/..(?!$)/g, '$& '),
    );
  }
}

export const awsSigv4: Scheme = {
  signsBody: true,
  apply(signing) {
    const { request, options, field, body = Buffer.alloc(0), scrubSignature } = signing;
    const { region = '', service = '' } = options;
    const isS3 = S3.test(service);
    const time = new Date().toISOString().replace(/[:-]|\.\d+/g, '');
    const payloadHash = sha256(body);
    refuseOtherSigning(request);
    spellPlainly(request.url, isS3);
    addSessionToken(signing);
    setOwnHeader(request, 'x-amz-date', time);
    dropHeader(request, PAYLOAD_HASH);
    if (isS3 || ALSO_WANTS_HASH.includes(service)) {
      request.headers.set(PAYLOAD_HASH, payloadHash);
    }

    const headers = signedHeaders(request);
    const names = headers.map(([name]) => name).join(';');
    const canonical = [
      request.method,
      canonicalPath(request.url, isS3),
      canonicalQuery(request.url),
      headers.map(([name, value]) => `${name}:${value}\n`).join(''),
      names,
      payloadHash,
    ].join('\n');

    const scope = [time.replace(/T.*/, ''), region, service, 'aws4_request'];
    const key = scope.reduce<Buffer>(hmacSha256, Buffer.from(`AWS4${field('secret_access_key').trim()}`));
    const toSign = [ALGORITHM, time, scope.join('/'), sha256(Buffer.from(canonical, 'latin1'))].join('\n');
    const signature = hmacSha256(key, toSign).toString('hex');
    const credential = [field('access_key_id').trim(), ...scope].join('/');
    scrubSignature(signature);
    request.headers.set(
      'authorization',
      `${ALGORITHM} Credential=${credential}, SignedHeaders=${names}, Signature=${signature}`,
    );
  },
};
