/** Paused remembered grants: the console lists them, and the human resumes them or leaves them off. */
import type { GrantView } from '../../core/protocol/views.ts';
import { orIfRefused } from '../or-if-refused.ts';
import { countRemembered, rememberedText } from '../text/grants.ts';
import { askUnless, type Desk, isYes, withProof } from './desk.ts';

export async function pausedGrants({ call }: Desk): Promise<GrantView[]> {
  return (await orIfRefused(call('grants.list', {}), [])).filter(({ paused }) => paused);
}

/**
 * Returns the numbers of the grants to resume, which are none if the human was asked before and said no. Undefined if
 * `isMoot` ends the question.
 */
export async function chooseResumed(
  desk: Desk,
  question: string,
  isMoot: () => Promise<unknown>,
): Promise<number[] | undefined> {
  const { terminal, leftPaused } = desk;
  const offered = (await pausedGrants(desk)).filter(({ grant }) => !leftPaused.has(grant));
  if (offered.length === 0) {
    return [];
  }
  terminal.say(rememberedText(`Paused: ${countRemembered(offered)}.`, offered));
  const answer = await askUnless(desk, `${question} [Y/n] `, isMoot);
  const numbers = offered.map(({ grant }) => grant);
  if (answer === undefined || isYes(answer)) {
    return answer === undefined ? undefined : numbers;
  }
  for (const number of numbers) {
    leftPaused.add(number);
  }
  terminal.say('They stay paused. Type resume when you want them.');
  return [];
}

/** One passphrase unlocks the vault and resumes these grants. */
export async function resume({ terminal, call }: Desk, numbers: number[]): Promise<void> {
  const { resumed = [] } = await withProof(terminal, (passphrase) =>
    call('vault.unlock', { resume: numbers, passphrase }),
  );
  terminal.say(`The vault is unlocked.${numbers.length > 0 ? ` Resumed ${countRemembered(resumed)}.` : ''}`);
}

/** The answer `resume`. The broker's prompt lists the grants. */
export async function resumeAll(desk: Desk): Promise<void> {
  const numbers = (await pausedGrants(desk)).map(({ grant }) => grant);
  if (numbers.length === 0) {
    desk.terminal.say('No remembered approval is paused.');
    return;
  }
  await resume(desk, numbers);
  desk.leftPaused.clear();
}
