/** What a caller learns from a call that may fail at any point. */
import { createCipheriv } from 'node:crypto';

/** Bytes that do not compress, and are the same on each run. */
export function noise(length, seed = 0) {
  return createCipheriv('aes-128-ctr', Buffer.alloc(16, seed), Buffer.alloc(16)).update(Buffer.alloc(length));
}

/** For a `callingWorld`. `bytes` is all that was released, also if `error` came after it. */
export async function attempt(world, headers = {}, { url = '/', ...params } = {}) {
  const outcome = {};
  const chunks = [];
  let body = [];
  const send = (outgoing) => {
    body = outgoing;
  };
  try {
    const call = { id: 'api', url, headers: Object.entries(headers), ...params };
    const head = await world.call('http.call', call, { send });
    Object.assign(outcome, { status: head.status, headers: Object.fromEntries(head.headers) });
    for await (const chunk of body) {
      chunks.push(chunk);
    }
  } catch (error) {
    outcome.error = `${error.code}: ${error.message}`;
  }
  return { ...outcome, bytes: Buffer.concat(chunks) };
}
