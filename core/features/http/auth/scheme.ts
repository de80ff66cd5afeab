/** What an auth scheme gets, and what it does. Its options and fields are declared in core/protocol/rules/auth.ts. */
import type { KeyObject } from 'node:crypto';
import type { AuthOptions } from '../../../protocol/rules/scheme-facts.ts';
import type { OutboundRequest } from '../request.ts';

export interface Token {
  value: string;
  /** Undefined when the issuer does not say. */
  expiresInSeconds: number | undefined;
}

export interface Rotation {
  from: string;
  to: string;
}

export interface Signing {
  /** The secret's id, for errors. */
  id: string;
  options: AuthOptions;
  /** The names of the secret's stored fields. */
  stored: readonly string[];
  /** The value of a field that the scheme declared. */
  field(name: string): string;
  /** To be changed. The caller's own headers are in it, so a scheme overwrites or deletes each that it relies on. */
  request: OutboundRequest;
  /** Only for a scheme with `signsBody`, where it is empty if there is none. */
  body: Buffer | undefined;
  /** Names something made from the secret, to keep it out of the answer. */
  scrub(derived: string): void;
  /** The same for a signature of this one request, which could be replayed. It is forgotten with the call. */
  scrubSignature(signature: string): void;
  /** The token from an earlier call, while it is good. `obtain` runs early, and once for calls that overlap. */
  token(obtain: () => Promise<Token>): Promise<string>;
  /** A small request to a token endpoint, with the same care for TLS and addresses. No redirect is followed. */
  exchange(request: OutboundRequest, body?: Buffer): Promise<{ status: number; body: Buffer }>;
  /** For use within `obtain`: a field as it is now, and a new value for it, which is on the disk when this returns. */
  latest(name: string): string;
  replace(name: string, rotation: Rotation): void;
}

export type Keying = Pick<Signing, 'id' | 'options' | 'stored' | 'field'>;

export interface Scheme {
  /** The body is then read whole, before anything is sent. */
  signsBody?: true;
  /** For a scheme whose key has a format. Throws if the field does not hold such a key. */
  readKey?(keying: Keying): KeyObject;
  apply(signing: Signing): void | Promise<void>;
}
