/** Reads from the broker what the panel shows of one request. */
import type { Broker } from '../../core/broker/broker.ts';
import { Failure } from '../../core/protocol/errors.ts';
import type { ShownRequest } from '../../core/protocol/window/panel.ts';
import { inProcessClient } from '../../core/transports/in-process.ts';
import { resumableLines } from '../prompts/passphrase-prompts.ts';

type ProofFacts = Pick<ShownRequest, 'presence' | 'unlocked' | 'paused'>;

/** A vault that cannot be read hides no request: it can still be denied, and an approval names the fault. */
async function proofFacts(broker: Broker): Promise<ProofFacts> {
  try {
    const grants = await inProcessClient(broker, 'window')('grants.list', {});
    const paused = grants.filter((grant) => grant.paused);
    return {
      presence: broker.presence.means,
      unlocked: broker.file.unlocked,
      paused: { grants: paused.map(({ grant }) => grant), lines: resumableLines(paused) },
    };
  } catch (error) {
    if (!(error instanceof Failure)) {
      throw error;
    }
    return { presence: 'passphrase', unlocked: false, paused: { grants: [], lines: [] } };
  }
}

/** `last` is what was on show before. It stands in for a request that the broker has forgotten. */
export async function readRequest(
  broker: Broker,
  id: number,
  last: ShownRequest | null,
): Promise<ShownRequest | null> {
  const gone = last?.request.id === id ? { ...last, isGone: true } : null;
  try {
    const request = await inProcessClient(broker, 'window')('requests.show', { request: id });
    return request.items.length === 0 ? gone : { request, isGone: false, ...(await proofFacts(broker)) };
  } catch (error) {
    if (!(error instanceof Failure)) {
      throw error;
    }
    return gone;
  }
}

export function isPending(shown: ShownRequest | null): boolean {
  return shown?.request.status === 'pending' && !shown.isGone;
}
