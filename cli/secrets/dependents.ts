/** What depends on a secret, as notes beside a command's result. */
import { dependentName, describeProblem } from '../../core/display/dependents.ts';
import { hasCode } from '../../core/protocol/errors.ts';
import type { Dependent } from '../../core/protocol/methods/housekeeping.ts';
import type { Context } from '../command.ts';

/** A token may not ask, and a broker of the first release cannot answer. */
async function dependents({ broker }: Context, ids?: string[]): Promise<Dependent[]> {
  try {
    return broker.remote ? [] : (await broker.call('dependents.list', { ids })).dependents;
  } catch (error) {
    if (hasCode(error, 'unknown_method')) {
      return [];
    }
    throw error;
  }
}

export async function warnOfBroken(
  context: Context,
  matches: (dependent: Dependent) => boolean,
): Promise<void> {
  context.print.warnings((await dependents(context)).filter(matches).map(describeProblem));
}

export async function noteDependents(context: Context, id: string): Promise<void> {
  const names = context.print.json ? [] : (await dependents(context, [id])).map(dependentName);
  if (names.length > 0) {
    context.print.note(`It is needed by ${names.join(', ')}.`);
  }
}
