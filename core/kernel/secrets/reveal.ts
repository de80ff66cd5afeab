/** Showing values to the human, in the window. One proof opens one secret for a short time, and never another. */

import { Failure } from '../../protocol/errors.ts';
import type { Input } from '../../protocol/methods.ts';
import { audit } from '../audit/call-log.ts';
import { elapsed } from '../clock.ts';
import { type HandlersOf, presenceFor } from '../dispatch/handler.ts';
import { type Invocation, kernelOf } from '../dispatch/invocation.ts';
import { Proof, requireProof } from '../presence/proof.ts';
import { openFields } from './decrypt.ts';
import { versionsOf } from './history.ts';
import { requireFields, requireSame, requireSecret } from './lookup.ts';
import { referenceOf, type Secret } from './rows.ts';

const OPEN_SECONDS = 120;

const SSH_PUBLIC_KEY =
  /^(ssh-(ed25519|rsa)|ecdsa-sha2-nistp\d{3}|sk-[\w.@-]+) AAAA[\w+/]+={0,2}( [^\r\n]{1,200})?\s*$/;
const PEM_PUBLIC_KEY = /^-----BEGIN PUBLIC KEY-----[\w+/=\s]+-----END PUBLIC KEY-----\s*$/;

function isOpen(call: Invocation, { uid, id, metadataText }: Secret): boolean {
  const { secret, since } = kernelOf(call).window.opened ?? {};
  return (
    call.file.unlocked &&
    since !== undefined &&
    elapsed(since, call.clock()) < OPEN_SECONDS * 1000 &&
    secret?.uid === uid &&
    secret.id === id &&
    secret.metadataText === metadataText
  );
}

/** The human's own save, which took a proof, leaves the secret open for the rest of its two minutes. */
export function keepOpen(call: Invocation, before: Secret, proof: Proof | undefined): void {
  const { window } = kernelOf(call);
  requireProof(proof);
  if (call.transport === 'window' && window.opened && isOpen(call, before)) {
    window.opened = { ...window.opened, secret: requireSecret(call.file.open(), before.id) };
  }
}

function noLongerOpen(id: string): Failure {
  return new Failure('conflict', `The secret ${id} is no longer open.`, 'Open it again.');
}

function versionOf(call: Invocation, secret: Secret, version = secret.version): Secret {
  const found =
    version === secret.version
      ? secret
      : versionsOf(call.file.open(), secret).find((each) => each?.version === version);
  if (!found) {
    throw new Failure(
      'not_found',
      `The secret ${secret.id} has no version ${version}.`,
      'Look at its history again.',
    );
  }
  return found;
}

async function reveal(
  call: Invocation,
  planned: Secret,
  { id, fields, to, version }: Input<'secret.reveal'>,
  proof: Proof,
): Promise<Record<string, string>> {
  const vault = call.file.open();
  const shown = versionOf(call, requireSame(vault, planned), version);
  // Only opening its fields authenticates an earlier version, so nothing is fetched for one.
  const [values = []] =
    shown.version === planned.version
      ? await proof.values(vault, [{ secret: planned, fields }], call.signal)
      : [proof.readFields(vault, shown, fields)];
  proof.requireValid();
  audit(call, 'secret.reveal', { secret: id, detail: { fields, to, version } });
  return Object.fromEntries(values);
}

function isPublic({ metadata }: Secret, name: string, value: string): boolean {
  return name === 'username'
    ? value === metadata.username
    : SSH_PUBLIC_KEY.test(value) || PEM_PUBLIC_KEY.test(value);
}

export const revealMethods: HandlersOf<`secret.${'open' | 'close' | 'reveal' | 'publicFields'}`> = {
  'secret.open': {
    plan(call, { id }) {
      const planned = requireSecret(call.file.open(), id);
      return {
        needs: presenceFor(`open ${id}`, [
          'Its fields and their earlier values can be seen and copied here for 2 minutes.',
        ]),
        run(proof: Proof) {
          proof.requireValid();
          const secret = requireSame(call.file.open(), planned);
          audit(call, 'secret.open', { secret: id });
          kernelOf(call).window.opened = { secret, since: call.clock() };
          return { seconds: OPEN_SECONDS };
        },
      };
    },
  },
  'secret.close': {
    handle(call) {
      kernelOf(call).window.opened = undefined;
      return {};
    },
  },
  'secret.reveal': {
    plan(call, input) {
      const { id, fields, to, version } = input;
      const planned = requireSecret(call.file.open(), id);
      const shown = versionOf(call, planned, version);
      requireFields(shown, fields, shown === planned ? undefined : shown.metadata.fields);
      if (isOpen(call, planned)) {
        const opened = new Proof(true, () => isOpen(call, planned));
        return { needs: { kind: 'none' }, run: () => reveal(call, planned, input, opened) };
      }
      if (input.onlyIfOpen) {
        throw noLongerOpen(id);
      }
      const which = shown === planned ? id : `version ${version} of ${id}`;
      return {
        needs: presenceFor(`${to === 'screen' ? 'show' : 'copy'} ${fields.join(', ')} of ${which}`),
        run: (proof: Proof) => reveal(call, planned, input, proof),
      };
    },
  },
  'secret.publicFields': {
    handle({ file }, { id }) {
      const vault = file.open();
      vault.requireUnlocked();
      const secret = requireSecret(vault, id);
      const names = secret.metadata.fields.filter(
        (name) =>
          (name === 'public_key' || (name === 'username' && secret.metadata.username)) &&
          !referenceOf(secret, name),
      );
      const values = [...(openFields(vault, secret, names) ?? [])];
      return Object.fromEntries(values.filter(([name, value]) => isPublic(secret, name, value)));
    },
  },
};
