import { EventEmitter } from 'node:events';
import { Session } from '../kernel/approvals/session.ts';
import { CallLog } from '../kernel/audit/batched-log.ts';
import { Rates } from '../kernel/callers/rates.ts';
import { type Clock, systemClock } from '../kernel/clock.ts';
import { AutoLock } from '../kernel/keys/auto-lock.ts';
import { Presence } from '../kernel/presence/presence.ts';
import type { OsPrompt, Prompter } from '../kernel/presence/prompts.ts';
import { ScanAllowance } from '../kernel/scan/allowance.ts';
import { Tokens } from '../kernel/tokens/tokens.ts';
import { Jobs } from '../kernel/vault/jobs.ts';
import { VaultFile } from '../kernel/vault/vault-file.ts';
import type { Finding } from '../manage/doctor/checks.ts';
import { CompanyProxySetting } from '../manage/settings/company-proxy.ts';
import { Upkeep } from '../manage/upkeep/upkeep.ts';
import type { RequestView } from '../protocol/views.ts';
import { NetworkSwitch } from '../transports/network/switch.ts';

/** The program that the broker lives in: the tray app, or plain Node. */
export interface Host {
  /** `terminal` and `background` are both headless. Only in the first does a human watch. */
  kind: 'app' | 'terminal' | 'background';
  /** What `hardenProcess` answered. */
  hardened?: boolean;
  /** Whether the window's processes are closed too, found out anew each time. */
  pageMemory?: () => Finding;
  prompter?: Prompter;
  osPrompt?: OsPrompt | undefined;
  /** True only where the keychain keeps other programs out: the signed macOS app. */
  keychainByDefault?: boolean;
  /** Called once the reply to a stop or a hand-over is on its way. */
  stop(reason: 'asked' | 'handed-over'): void;
}

export interface BrokerEvents {
  /** The vault, the queue or the grants may look different now. */
  change: [];
  filed: [RequestView];
  /** The token of this name found the vault locked. */
  knocked: [string];
}

export interface Broker {
  appDir: string;
  host: Host;
  file: VaultFile;
  session: Session;
  autoLock: AutoLock;
  presence: Presence;
  scanAllowance: ScanAllowance;
  rates: Rates;
  callLog: CallLog;
  tokens: Tokens;
  network: NetworkSwitch;
  companyProxy: CompanyProxySetting;
  clock: Clock;
  jobs: Jobs;
  upkeep: Upkeep;
  events: EventEmitter<BrokerEvents>;
}

export function createBroker(appDir: string, host: Host, clock: Clock = systemClock): Broker {
  const file = new VaultFile(appDir);
  const session = new Session(clock);
  const events = new EventEmitter<BrokerEvents>();
  const autoLock = new AutoLock(file, clock, () => events.emit('change'));
  const onUnlock = (): void => {
    session.open();
    broker.network.resume();
    events.emit('change');
  };
  const { prompter, osPrompt } = host;
  const presence = new Presence({ file, clock, autoLock, prompter, osPrompt, onUnlock });
  const jobs = new Jobs();
  const upkeep = new Upkeep(file, jobs);
  const scanAllowance = new ScanAllowance(clock);
  const onTokenEnd = (id: string): void => {
    session.forgetToken(id);
    events.emit('change');
  };
  const broker: Broker = {
    appDir,
    host,
    file,
    session,
    autoLock,
    presence,
    scanAllowance,
    rates: new Rates(clock),
    callLog: new CallLog(file, () => events.emit('change')),
    tokens: new Tokens(file, clock, onTokenEnd),
    network: new NetworkSwitch(() => broker),
    companyProxy: new CompanyProxySetting(file),
    clock,
    jobs,
    upkeep,
    events,
  };
  return broker;
}
