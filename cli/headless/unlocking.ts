/** With no app to raise a prompt, an agent that finds the vault locked fails at once. The console tells the human. */
import { describeCaller } from '../../core/display/requests.ts';
import { visible } from '../../core/protocol/text.ts';
import type { UnlockFor } from '../../core/protocol/window/prompts.ts';
import { askUnless, type Desk, isYes } from './desk.ts';
import { chooseResumed, resume } from './resuming.ts';

export async function offerUnlocking(desk: Desk, { caller, purpose, command }: UnlockFor): Promise<void> {
  const { broker, terminal } = desk;
  const pending = new Set(broker.session.requests.pending());
  const isMoot = async (): Promise<boolean> =>
    broker.file.unlocked || broker.session.requests.pending().some((request) => !pending.has(request));
  terminal.say(`\n\x07${describeCaller(caller)} needs the vault unlocked to ${visible(purpose ?? 'go on')}.`);
  if (command) {
    terminal.say(`  It will run: ${visible(command)}`);
  }
  const numbers = isYes(await askUnless(desk, 'Unlock the vault? [Y/n] ', isMoot))
    ? await chooseResumed(desk, 'Resume them with the same passphrase?', isMoot)
    : undefined;
  if (numbers) {
    await resume(desk, numbers);
    terminal.say('The agent can now repeat its command.');
  }
}
