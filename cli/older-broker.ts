import { Failure, hasCode } from '../core/protocol/errors.ts';

/** The CLI sends no key that its own broker does not know, so the fault is not in what the user typed. */
export function withOlderBrokerHint(error: unknown): unknown {
  return hasCode(error, 'bad_input') && error.message.startsWith('Bad message: Unrecognized key')
    ? new Failure(
        'bad_input',
        error.message,
        'The running broker is older than this CLI. Nothing was changed. Update it, or restart it: agent-password broker stop',
      )
    : error;
}

/**
 * Sends a parameter that a broker of the first release, which may still be running, rejects as unknown. That broker
 * then gets the call without it, so this is only for a parameter whose absence widens nothing there.
 */
export async function withNewParameter<Name extends string, Value, Result>(
  name: Name,
  value: Value,
  send: (parameter: Partial<Record<Name, Value>>) => Promise<Result>,
): Promise<Result> {
  try {
    return await send({ [name]: value } as Record<Name, Value>);
  } catch (error) {
    if (!hasCode(error, 'bad_input') || !error.message.includes(`Unrecognized key: "${name}"`)) {
      throw error;
    }
    return send({});
  }
}
