/** The parts that decide who may have a secret. Handlers outside the kernel never see this object. */

import { EventEmitter } from 'node:events';
import type { GrantView, RequestView } from '../protocol/views.ts';
import { Approvals, type Grant } from './approvals/approvals.ts';
import { toGrantView } from './approvals/grant-view.ts';
import { Leases } from './approvals/leases.ts';
import { RememberedGrants } from './approvals/remembered.ts';
import { Restarts } from './approvals/restarts.ts';
import { Session } from './approvals/session.ts';
import { BatchedLog } from './audit/batched-log.ts';
import { Exits, type IsRunning } from './callers/exits.ts';
import { GivenValues } from './callers/given-values.ts';
import type { Clock, Moment } from './clock.ts';
import { AutoLock } from './keys/auto-lock.ts';
import { Presence } from './presence/presence.ts';
import type { OsPrompt, Prompter } from './presence/prompts.ts';
import { approveCoveredItems } from './requests/covered.ts';
import { ScanAllowance } from './scan/allowance.ts';
import type { Secret } from './secrets/rows.ts';
import { LockoutNotices } from './tokens/admit.ts';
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
  isRunning?: IsRunning | undefined;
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
  lockoutNotices: LockoutNotices;
  leases: Leases;
  givenValues: GivenValues;
  scanAllowance: ScanAllowance;
  restarts: Restarts;
  exits: Exits;
  /** The one secret that the human has opened in the window. */
  window: { opened: { secret: Secret; since: Moment } | undefined };
  viewOf(grant: Grant): GrantView;
}

/** A fault among the remembered grants must not shut the human out. What was not loaded or checked stays paused. */
function unlessDamaged(step: () => void): void {
  try {
    step();
  } catch {
    // The next call that reads or writes the same part of the file reports the fault.
  }
}

export function createKernel(appDir: string, host: PresenceHost, clock: Clock): Kernel {
  const events = new EventEmitter<KernelEvents>().setMaxListeners(0);
  const announceChange = (): void => void events.emit('change');
  const file = new VaultFile(appDir);
  const batchedLog = new BatchedLog(file, announceChange);
  const approvals = new Approvals(clock);
  const viewOf = (grant: Grant): GrantView => toGrantView(approvals, grant, clock());
  const onResume = (): void => {
    approveCoveredItems(session, file);
    announceChange();
  };
  const remembered = new RememberedGrants({ file, clock, approvals, batchedLog, onResume });
  const session = new Session(approvals, remembered);
  const autoLock = new AutoLock(file, clock, announceChange);
  const lockoutNotices = new LockoutNotices(clock);
  const window: Kernel['window'] = { opened: undefined };
  const onUnlock = (): void => {
    window.opened = undefined;
    session.open();
    lockoutNotices.noteUnlock();
    unlessDamaged(() => remembered.prune());
    events.emit('unlocked');
    announceChange();
  };
  const { prompter, osPrompt } = host;
  const presence = new Presence({ file, clock, autoLock, prompter, osPrompt, remembered, viewOf, onUnlock });
  const tokens = new Tokens(file, clock, session, announceChange);
  const leases = new Leases(file, approvals, () => tokens.endExpired());
  const restarts = new Restarts(appDir, session);
  file.onOpen = (vault) => unlessDamaged(() => remembered.load(vault));
  events.on('change', () => {
    leases.review();
    restarts.saveSoon();
  });
  return {
    ...{
      host,
      clock,
      events,
      file,
      batchedLog,
      autoLock,
      presence,
      session,
      tokens,
      leases,
      restarts,
      viewOf,
    },
    exits: new Exits(session, host.isRunning, announceChange),
    window,
    lockoutNotices,
    jobs: new Jobs(),
    givenValues: new GivenValues(),
    scanAllowance: new ScanAllowance(clock),
  };
}
