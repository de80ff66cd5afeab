/** Two people's vaults, and the age files that go between them. */
import { generateIdentity, identityToRecipient } from 'age-encryption';
import { PROOF } from './broker.ts';

export async function newAgeKey(generate = generateIdentity) {
  const identity = await generate();
  return { identity, recipient: await identityToRecipient(identity) };
}

export async function keyOf(world) {
  return (await world.call('share.key')).recipient;
}

export async function shareTo(world, globs, ...recipients) {
  return (await world.download('share.create', { globs, recipients, ...PROOF })).bytes;
}

export async function receive(world, file, options) {
  const { opening } = await world.upload('share.open', file, PROOF);
  return world.call('share.import', { opening, ...PROOF, ...options });
}

/** The lines of the prompt that a call raises in a broker with no window. */
export function promptOf(call) {
  return call.then(
    () => Promise.reject(new Error('It asked for no proof.')),
    (error) =>
      error.code === 'passphrase_required'
        ? [error.message, ...error.prompt].join('\n')
        : Promise.reject(error),
  );
}

export async function exportOf(world, ...globs) {
  const { bytes } = await world.download('secrets.export', { format: 'json', globs, ...PROOF });
  return String(bytes);
}
