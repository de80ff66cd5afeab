/** RFC 9421, with the Content-Digest of RFC 9530. */
import { constants, createHash, createHmac, type KeyObject, randomBytes, sign } from 'node:crypto';
import { httpbis } from 'http-message-signatures';
import { Failure } from '../../../protocol/errors.ts';
import { listed } from '../../../protocol/rules/scheme-facts.ts';
import { type SignatureAlgorithm, signatureKeyField } from '../../../protocol/rules/signing-schemes.ts';
import { type KeyKind, privateKey, sharedKey } from './keys.ts';
import { dropHeader, setOwnHeader } from './own-headers.ts';
import type { Keying, Scheme, Signing } from './scheme.ts';

const USUAL_COMPONENTS = '@method @target-uri content-digest content-type';
const USUAL_PARAMETERS = 'created keyid';
/** A request with no body has neither. */
const MAY_BE_ABSENT = ['content-type', 'content-length'];
const GOOD_FOR_MS = 300_000;
const NONCE_BYTES = 32;
const PSS_SALT_BYTES = 64;
const PRINTABLE = /^[\t -~]*$/;

interface Algorithm {
  /** Undefined for a shared key. */
  kind?: KeyKind;
  sign(base: Buffer, key: KeyObject): Buffer;
}

/** The library's own signer gives RSA-PSS the longest salt, where section 3.3.1 demands 64 bytes. */
const ALGORITHMS: Record<SignatureAlgorithm, Algorithm> = {
  'hmac-sha256': { sign: (base, key) => createHmac('sha256', key).update(base).digest() },
  ed25519: { kind: 'Ed25519', sign: (base, key) => sign(null, base, key) },
  'ecdsa-p256-sha256': {
    kind: 'P-256',
    sign: (base, key) => sign('sha256', base, { key, dsaEncoding: 'ieee-p1363' }),
  },
  'rsa-pss-sha512': {
    kind: 'RSA or RSA-PSS',
    sign: (base, key) =>
      sign('sha512', base, { key, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: PSS_SALT_BYTES }),
  },
  'rsa-v1_5-sha256': { kind: 'RSA', sign: (base, key) => sign('sha256', base, key) },
};

function algorithmOf({ options }: Keying): Algorithm {
  return ALGORITHMS[options.algorithm as SignatureAlgorithm];
}

function readKey(keying: Keying): KeyObject {
  const { kind } = algorithmOf(keying);
  const name = signatureKeyField(keying.options, keying.stored);
  return kind ? privateKey(keying, name, kind) : sharedKey(keying, name);
}

function componentsOf({ options }: Signing): string[] {
  return listed(options.components ?? USUAL_COMPONENTS);
}

/** With those that are added on the wire. */
function headersAsSent({ request: { url, headers }, body }: Signing): Map<string, string> {
  const sent = new Map(headers).set('host', url.host);
  return body?.length ? sent.set('content-length', String(body.length)) : sent;
}

function covered(signing: Signing, headers: Map<string, string>): string[] {
  const names = componentsOf(signing).filter((name) => headers.has(name) || !MAY_BE_ABSENT.includes(name));
  const unfit = names.find(
    (name) => !name.startsWith('@') && !(headers.has(name) && PRINTABLE.test(headers.get(name) ?? '')),
  );
  if (unfit !== undefined) {
    throw new Failure(
      'bad_input',
      `The signature of ${signing.id} covers the header ${unfit}, which is missing or not ASCII.`,
      `Nothing was sent. Give it with -H '${unfit}: ...'.`,
    );
  }
  return names;
}

function keyIdOf({ id, field }: Signing): string {
  const keyId = field('key_id').trim();
  if (!/^[ -~]+$/.test(keyId)) {
    throw new Failure('bad_input', `${id}:key_id is not one line of ASCII.`, 'The human can store it again.');
  }
  return keyId;
}

/** Signs the request as it stands. */
export async function addSignature(signing: Signing, created: Date): Promise<void> {
  const { request, options, scrubSignature } = signing;
  const { method, url } = request;
  const { algorithm, tag, label = 'sig1', parameters = USUAL_PARAMETERS } = options;
  const key = readKey(signing);
  dropHeader(request, 'signature');
  dropHeader(request, 'signature-input');
  const headers = headersAsSent(signing);
  const signBase = async (base: Buffer): Promise<Buffer> => {
    const signature = algorithmOf(signing).sign(base, key);
    scrubSignature(signature.toString('base64'));
    return signature;
  };
  const signed = await httpbis.signMessage(
    {
      key: { id: keyIdOf(signing), alg: algorithm as SignatureAlgorithm, sign: signBase },
      name: label,
      fields: covered(signing, headers),
      params: [...listed(parameters), 'tag'],
      paramValues: {
        created,
        expires: new Date(created.getTime() + GOOD_FOR_MS),
        nonce: randomBytes(NONCE_BYTES).toString('base64url'),
        tag: tag ?? '',
      },
    },
    { method, url: url.origin + url.pathname + url.search, headers: Object.fromEntries(headers) },
  );
  request.headers.set('signature', String(signed.headers.Signature));
  request.headers.set('signature-input', String(signed.headers['Signature-Input']));
}

export const messageSignature: Scheme = {
  signsBody: true,
  readKey,
  apply(signing) {
    const { request, options, body = Buffer.alloc(0) } = signing;
    const { digest = 'sha-256' } = options;
    const components = componentsOf(signing);
    const now = new Date();
    dropHeader(request, 'content-digest');
    if (body.length > 0 || components.includes('content-digest')) {
      const hash = createHash(digest.replace('-', '')).update(body).digest('base64');
      request.headers.set('content-digest', `${digest}=:${hash}:`);
    }
    if (components.includes('date')) {
      setOwnHeader(request, 'date', now.toUTCString());
    }
    return addSignature(signing, now);
  },
};
