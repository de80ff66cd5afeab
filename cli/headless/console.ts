/** The terminal's counterpart of the window: creates the vault, shows requests and takes answers. */
import type { Broker } from '../../core/broker/broker.ts';
import type { UnlockFor } from '../../core/protocol/window/prompts.ts';
import { inProcessClient } from '../../core/transports/in-process.ts';
import { choosePassphrase } from '../terminal/questions.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { restartText } from '../text/grants.ts';
import { recoveryCodeText } from '../text/recovery.ts';
import { askUnless, type Desk, isYes, reporting } from './desk.ts';
import { chooseResumed, pausedGrants, resume, resumeAll } from './resuming.ts';
import { review } from './review.ts';
import { offerUnlocking } from './unlocking.ts';

/** Says what the last restart ended, and offers the remembered approvals unless a request is there to do so. */
async function openSession(desk: Desk): Promise<void> {
  const { broker, terminal, call } = desk;
  const { endedByRestart } = await call('session.create', {});
  if (endedByRestart) {
    terminal.say(restartText(endedByRestart));
  }
  const isMoot = async (): Promise<boolean> =>
    broker.session.requests.pending().length > 0 || (await pausedGrants(desk)).length === 0;
  const numbers = (await isMoot())
    ? []
    : await chooseResumed(desk, 'Unlock the vault and resume them?', isMoot);
  if (numbers?.length) {
    await resume(desk, numbers);
  }
}

async function offerVault(desk: Desk): Promise<void> {
  const { broker, terminal, call } = desk;
  const answer = await askUnless(
    desk,
    'There is no vault yet. Create one now? [Y/n] ',
    async () => broker.file.exists,
  );
  if (isYes(answer)) {
    const vault = await call('vault.init', { newPassphrase: await choosePassphrase(terminal) });
    terminal.say(`\n${recoveryCodeText(vault.recoveryCode)}\n`);
    terminal.say('In another terminal, add a secret: agent-password login add --help');
  } else if (!broker.file.exists) {
    terminal.say('Create it later with: agent-password vault init');
  }
}

/** Returns at the end of input. */
export async function runConsole(broker: Broker, terminal: Terminal): Promise<void> {
  const desk = { broker, terminal, call: inProcessClient(broker, 'terminal'), leftPaused: new Set<number>() };
  await reporting(terminal, async () =>
    (await desk.call('vault.status', {})).exists ? openSession(desk) : offerVault(desk),
  );
  broker.events.on('tokenFoundVaultLocked', (name) =>
    terminal.say(`\n\x07The token ${name} is waiting for the vault. Unlock it: agent-password vault unlock`),
  );
  let lockedOut: UnlockFor | undefined;
  broker.presence.onLockedOut = (unlockFor) => {
    lockedOut = unlockFor;
    broker.events.emit('change');
  };
  broker.events.on('unlocked', () => {
    lockedOut = undefined;
  });
  const skipped = new Set<number>();
  const nextId = (): number | undefined =>
    broker.session.requests.pending().find(({ id }) => !skipped.has(id))?.id;
  while (!terminal.closed) {
    const id = nextId();
    const waiting = lockedOut;
    if (id === undefined && waiting) {
      await reporting(terminal, () => offerUnlocking(desk, waiting));
      lockedOut = undefined;
    } else if (id === undefined) {
      const question = 'Waiting for requests. Enter shows any that you left pending. ';
      const line = await askUnless(desk, question, async () => lockedOut ?? nextId());
      if (line?.trim().toLowerCase() === 'resume') {
        await reporting(terminal, () => resumeAll(desk));
      } else if (line !== undefined) {
        skipped.clear();
      }
    } else {
      skipped.add(id);
      await review(desk, id);
    }
  }
}
