/** Signing keys, from the text of a field. Node's own errors are dropped, since they can quote it. */
import { createPrivateKey, createSecretKey, type KeyObject } from 'node:crypto';
import { Failure } from '../../../protocol/errors.ts';
import type { Keying } from './scheme.ts';

const FEWEST_RSA_BITS = 2048;

function isLongEnough(key: KeyObject): boolean {
  return (key.asymmetricKeyDetails?.modulusLength ?? 0) >= FEWEST_RSA_BITS;
}

const PRIVATE_KEYS = {
  RSA: (key) => key.asymmetricKeyType === 'rsa' && isLongEnough(key),
  'RSA or RSA-PSS': (key) => isLongEnough(key) && key.asymmetricKeyType !== 'dsa',
  Ed25519: (key) => key.asymmetricKeyType === 'ed25519',
  'P-256': (key) => key.asymmetricKeyDetails?.namedCurve === 'prime256v1',
} satisfies Record<string, (key: KeyObject) => boolean>;

export type KeyKind = keyof typeof PRIVATE_KEYS;

/** Node's decoders skip what they cannot read, which would leave a short or empty key. */
const SHARED_KEYS = {
  utf8: /./s,
  hex: /^([\da-f]{2})+$/i,
  base64: /^[\w+/-]{2,}={0,2}$/,
};

function parsePem(text: string): KeyObject | undefined {
  try {
    // As it is written in a .env file or in JSON.
    return createPrivateKey(text.replaceAll('\\n', '\n'));
  } catch {
    return undefined;
  }
}

export function privateKey({ id, field }: Keying, name: string, kind: KeyKind): KeyObject {
  const key = parsePem(field(name));
  if (!key || !PRIVATE_KEYS[kind](key)) {
    throw new Failure(
      'bad_input',
      `${id}:${name} is not a private key of the kind ${kind}.`,
      `The human can store it in PEM, with no passphrase: --field-file ${name}=key.pem. RSA needs ${FEWEST_RSA_BITS} bits.`,
    );
  }
  return key;
}

export function sharedKey({ id, field, options }: Keying, name: string): KeyObject {
  const encoding = (options.key_encoding ?? 'utf8') as keyof typeof SHARED_KEYS;
  const text = field(name).trim();
  if (!SHARED_KEYS[encoding].test(text)) {
    throw new Failure(
      'bad_input',
      `${id}:${name} is not a key in ${encoding}.`,
      'The human can store it again, or correct the option key_encoding.',
    );
  }
  return createSecretKey(Buffer.from(text, encoding));
}
