/** The parts that decide who may have a secret. Handlers outside the kernel never see this object. */

import { EventEmitter } from 'node:events';
import type { RequestView } from '../protocol/views.ts';
import { Leases } from './approvals/leases.ts';
import { Session } from './approvals/session.ts';
import { BatchedLog } from './audit/batched-log.ts';
import { GivenValues } from './callers/given-values.ts';
import type { Clock } from './clock.ts';
import { AutoLock } from './keys/auto-lock.ts';
import { Presence } from './presence/presence.ts';
import type { OsPrompt, Prompter } from './presence/prompts.ts';
import { ScanAllowance } from './scan/allowance.ts';
import { Tokens } from './tokens/tokens.ts';
import { Jobs } from './vault/slices.ts';
import { VaultFile } from './vault/vault-file.ts';

export interface KernelEvents {
  /** The vault, the queue or the approvals may look different now. */
  change: [];
  filed: [RequestView];
  /** With the token's name. */
  tokenFoundVaultLocked: [string];
  unlocked: [];
}

/** What the program that hosts the broker offers for proving presence. */
export interface PresenceHost {
  prompter?: Prompter;
  osPrompt?: OsPrompt | undefined;
  /** True only where the keychain keeps other programs out: the signed macOS app. */
  keychainByDefault?: boolean;
}

export interface Kernel {
  host: PresenceHost;
  clock: Clock;
  events: EventEmitter<KernelEvents>;
  file: VaultFile;
  jobs: Jobs;
  batchedLog: BatchedLog;
  autoLock: AutoLock;
  presence: Presence;
  session: Session;
  tokens: Tokens;
  leases: Leases;
  givenValues: GivenValues;
  scanAllowance: ScanAllowance;
}

export function createKernel(appDir: string, host: PresenceHost, clock: Clock): Kernel {
  const events = new EventEmitter<KernelEvents>();
  const announceChange = (): void => void events.emit('change');
  const file = new VaultFile(appDir);
  const session = new Session(clock);
  const autoLock = new AutoLock(file, clock, announceChange);
  const onUnlock = (): void => {
    session.open();
    tokens.noteUnlock();
    events.emit('unlocked');
    announceChange();
  };
  const presence = new Presence({
    file,
    clock,
    autoLock,
    prompter: host.prompter,
    osPrompt: host.osPrompt,
    onUnlock,
  });
  const tokens = new Tokens(file, clock, session, announceChange);
  const leases = new Leases(file, session.approvals, () => tokens.endExpired());
  events.on('change', () => leases.review());
  return {
    ...{ host, clock, events, file, autoLock, presence, session, tokens, leases },
    jobs: new Jobs(),
    batchedLog: new BatchedLog(file, announceChange),
    givenValues: new GivenValues(),
    scanAllowance: new ScanAllowance(clock),
  };
}
