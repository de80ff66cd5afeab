/** Stands in for S3, with buckets in the path. It checks Signature Version 4 with code of its own. */
import { createHash, createHmac, randomUUID } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { startUpstream } from '../../support/upstream.ts';

export const S3_KEYS = {
  access_key_id: 'AKIAPLANTED000000001',
  secret_access_key: 'planted/S3+secret0123456789abcdefGHIJKLM',
};
export const S3_REGION = 'eu-west-1';

const STORED_HEADERS = /^(content-(type|encoding|disposition)|cache-control|x-amz-meta-.*)$/;
const AUTHORIZATION = /^AWS4-HMAC-SHA256 Credential=(\w+)\/(\S+?), ?SignedHeaders=(\S+?), ?Signature=(\w+)$/;

const hash = (algorithm, bytes) => createHash(algorithm).update(bytes).digest('hex');
const element = (name, ...content) => `<${name}>${content.join('')}</${name}>`;
const escaped = (text) => text.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);

function uriEncoded(text) {
  const percent = (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`;
  return encodeURIComponent(text).replace(/[!'()*]/g, percent);
}

function checksum(bytes) {
  return Buffer.from(crc32(bytes).toString(16).padStart(8, '0'), 'hex').toString('base64');
}

function isSigned({ method, headers, body }, { pathname, searchParams }) {
  const [, keyId, scope = '', names = '', signature] = AUTHORIZATION.exec(headers.authorization ?? '') ?? [];
  const signed = names.split(';');
  const payload = headers['x-amz-content-sha256'];
  const query = [...searchParams].map((pair) => pair.map(uriEncoded).join(' ')).sort();
  const canonical = [
    method,
    pathname.split('/').map(decodeURIComponent).map(uriEncoded).join('/'),
    query.join('&').replaceAll(' ', '='),
    signed.map((name) => `${name}:${headers[name]?.replace(/ +/g, ' ')}\n`).join(''),
    names,
    payload,
  ].join('\n');
  const toSign = ['AWS4-HMAC-SHA256', headers['x-amz-date'], scope, hash('sha256', canonical)].join('\n');
  const expected = [...scope.split('/'), toSign].reduce(
    (key, text) => createHmac('sha256', key).update(text).digest(),
    `AWS4${S3_KEYS.secret_access_key}`,
  );
  return (
    keyId === S3_KEYS.access_key_id &&
    scope.endsWith(`/${S3_REGION}/s3/aws4_request`) &&
    Object.keys(headers).every((name) => !/^(host$|x-amz-)/.test(name) || signed.includes(name)) &&
    ['UNSIGNED-PAYLOAD', hash('sha256', body)].includes(payload) &&
    signature === expected.toString('hex')
  );
}

function xml(status, text, headers) {
  return { status, headers: { 'content-type': 'application/xml', ...headers }, body: Buffer.from(text) };
}

function error(status, code, headers) {
  return xml(status, element('Error', element('Code', code), element('Message', code)), headers);
}

function newObject(parts, headers) {
  const body = Buffer.concat(parts);
  const stored = Object.entries(headers).filter(([name]) => STORED_HEADERS.test(name));
  return {
    body,
    sizes: parts.map(({ length }) => length),
    headers: {
      'accept-ranges': 'bytes',
      'content-type': 'binary/octet-stream',
      'last-modified': new Date().toUTCString(),
      etag: `"${hash('md5', body)}${parts.length > 1 ? `-${parts.length}` : ''}"`,
      ...Object.fromEntries(stored),
    },
  };
}

/** The start and the end of what is asked for. As on S3, several ranges count as none. */
function spanOf({ body, sizes }, range, partNumber) {
  if (partNumber) {
    const start = sizes.slice(0, partNumber - 1).reduce((sum, size) => sum + size, 0);
    return [start, start + sizes[partNumber - 1]];
  }
  const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(range ?? '') ?? [];
  if (first === '') {
    return [Math.max(0, body.length - last), body.length];
  }
  return first && [Number(first), last === '' ? body.length : Math.min(body.length, Number(last) + 1)];
}

function getObject(object, asked, query) {
  if (!object) {
    return error(404, 'NoSuchKey');
  }
  if ((asked['if-match'] ?? object.headers.etag) !== object.headers.etag) {
    return error(412, 'PreconditionFailed');
  }
  const size = object.body.length;
  const span = spanOf(object, asked.range, Number(query.get('partNumber')));
  if (span && span[0] >= size) {
    return error(416, 'InvalidRange', { 'content-range': `bytes */${size}` });
  }
  const body = object.body.subarray(...(span ?? []));
  const headers = {
    ...object.headers,
    ...(span && { 'content-range': `bytes ${span[0]}-${span[1] - 1}/${size}` }),
    ...(query.has('partNumber') && { 'x-amz-mp-parts-count': object.sizes.length }),
    ...(asked['x-amz-checksum-mode'] && { 'x-amz-checksum-crc32': checksum(body) }),
  };
  return { status: span ? 206 : 200, headers, body };
}

function listObjects(objects, bucket, query) {
  const paths = [...objects.keys()].filter((path) =>
    path.startsWith(`${bucket}/${query.get('prefix') ?? ''}`),
  );
  const encoding = query.has('encoding-type') ? element('EncodingType', 'url') : '';
  const entries = paths.sort().map((path) => {
    const { body, headers } = objects.get(path);
    return element(
      'Contents',
      element('Key', (encoding ? uriEncoded : escaped)(path.slice(bucket.length + 1))),
      element('LastModified', new Date(headers['last-modified']).toISOString()),
      element('ETag', headers.etag),
      element('Size', body.length),
    );
  });
  return xml(200, element('ListBucketResult', element('IsTruncated', false), encoding, ...entries));
}

function multipart({ objects, uploads }, { method, headers, body }, path, query) {
  const id = query.get('uploadId') ?? randomUUID();
  if (query.has('uploads')) {
    uploads.set(id, { headers, parts: [] });
    return xml(200, element('InitiateMultipartUploadResult', element('UploadId', id)));
  }
  const upload = uploads.get(id);
  if (!upload) {
    return error(404, 'NoSuchUpload');
  }
  if (method === 'PUT') {
    upload.parts[query.get('partNumber') - 1] = body;
    return { status: 200, headers: { etag: `"${hash('md5', body)}"` } };
  }
  uploads.delete(id);
  if (method === 'DELETE') {
    return { status: 204 };
  }
  const object = newObject(upload.parts, upload.headers);
  objects.set(path, object);
  return xml(200, element('CompleteMultipartUploadResult', element('ETag', object.headers.etag)));
}

function replyTo(store, request) {
  const { objects } = store;
  const { method, headers, body } = request;
  const url = new URL(request.url, 'http://s3');
  const query = url.searchParams;
  const path = decodeURIComponent(url.pathname.slice(1));
  if (!isSigned(request, url)) {
    return error(403, 'SignatureDoesNotMatch');
  }
  if (query.has('list-type')) {
    return listObjects(objects, path.replace(/\/$/, ''), query);
  }
  if (query.has('uploads') || query.has('uploadId')) {
    return multipart(store, request, path, query);
  }
  if (method === 'PUT') {
    objects.set(path, newObject([body], headers));
    return { status: 200, headers: { etag: objects.get(path).headers.etag } };
  }
  if (method === 'DELETE') {
    objects.delete(path);
    return { status: 204 };
  }
  return getObject(objects.get(path), headers, query);
}

/**
 * Takes the options of `startUpstream` and returns its server, with `objects` by `bucket/key`. `put` stores an
 * object, given as bytes or as a list of parts.
 */
export async function startS3(t, options) {
  const store = { objects: new Map(), uploads: new Map() };
  const answer = (request, response) => {
    const { status, headers, body = Buffer.alloc(0) } = replyTo(store, request);
    response
      .writeHead(status, { ...headers, ...(status !== 204 && { 'content-length': body.length }) })
      .end(body);
  };
  return Object.assign(await startUpstream(t, { ...options, answer }), {
    objects: store.objects,
    put: (path, bytes, headers = {}) => store.objects.set(path, newObject([bytes].flat(), headers)),
  });
}
