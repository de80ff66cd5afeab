import { hasCode } from '../core/protocol/errors.ts';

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
