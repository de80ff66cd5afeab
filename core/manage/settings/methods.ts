import type { Broker } from '../../broker/broker.ts';
import { audit, type Call, type Methods, type Proof, presenceFor } from '../../kernel/dispatch/method.ts';
import { writeSettings } from '../../kernel/vault/settings.ts';
import type { CompanyProxy } from '../../protocol/company-proxy.ts';
import { describeDuration } from '../../protocol/duration.ts';
import { Failure } from '../../protocol/errors.ts';
import type { Input, Output } from '../../protocol/methods.ts';
import type { Settings } from '../../protocol/settings.ts';
import { describeProxy } from './company-proxy.ts';
import { eraseEarlierProxies, PROXY_CHANGE, writeCompanyProxy } from './company-proxy-record.ts';

type Change = Input<'settings.set'>;
type ProxyChange = NonNullable<Change['companyProxy']>;

function describeIdleLock(seconds: number | null): string {
  return seconds === null ? 'Never lock when idle' : `Lock only after ${describeDuration(seconds)} idle`;
}

/** The parts of a change that weaken protection. With `current` unknown, all that could. */
function weakenings(change: Change, current: Settings | undefined): string[] {
  const { idleLockSeconds: idle } = change;
  const idleBefore = current ? (current.idleLockSeconds ?? Infinity) : 0;
  return [
    ...(idle !== undefined && (idle ?? Infinity) > idleBefore ? [describeIdleLock(idle)] : []),
    ...(change.lockOnSleep === false && current?.lockOnSleep !== false ? ['Stay unlocked during sleep'] : []),
    ...(change.lockOnScreenLock === false && current?.lockOnScreenLock !== false
      ? ['Stay unlocked while the screen is locked']
      : []),
    ...(change.osPrompt === true && current?.osPrompt !== true
      ? ["Accept the system's prompt as proof"]
      : []),
  ];
}

function currentSettings({ autoLock, file, companyProxy }: Broker): Output<'settings.get'> {
  file.open().requireUnlocked();
  const { idleLockSeconds, lockOnSleep, lockOnScreenLock, osPrompt } = autoLock.settings;
  const damaged = autoLock.settingsAreDamaged;
  return { idleLockSeconds, lockOnSleep, lockOnScreenLock, osPrompt, damaged, ...companyProxy.view() };
}

/** A stored login never goes to another proxy. */
function withLogin({ companyProxy: { stored } }: Broker, { keepLogin, ...proxy }: ProxyChange): CompanyProxy {
  if (!keepLogin || proxy.login !== undefined) {
    return proxy;
  }
  if (stored === 'damaged' || stored?.url !== proxy.url || stored.login === undefined) {
    throw new Failure(
      'conflict',
      `No login is stored for the proxy ${proxy.url}.`,
      'Nothing was changed. Give the user name and password again.',
    );
  }
  return { ...proxy, login: stored.login };
}

function saveProxy(call: Call, change: ProxyChange | null): void {
  const proxy = change ? withLogin(call.broker, change) : undefined;
  const detail = proxy && { url: proxy.url, direct: proxy.direct, ca: proxy.ca !== '' };
  audit(call, PROXY_CHANGE, { detail: detail ?? { url: null } });
  writeCompanyProxy(call.broker.file.open(), proxy);
}

function save(call: Call, { companyProxy: proxyChange, ...others }: Change): void {
  const { autoLock, file, companyProxy } = call.broker;
  const vault = file.open();
  const given = Object.fromEntries(Object.entries(others).filter(([, value]) => value !== undefined));
  vault.transaction(() => {
    if (proxyChange === undefined || Object.keys(given).length > 0) {
      writeSettings(vault, { ...autoLock.settings, ...given });
      audit(call, 'settings.change', { detail: given });
    }
    if (proxyChange !== undefined) {
      saveProxy(call, proxyChange);
    }
  });
  autoLock.loadSettings();
  if (proxyChange !== undefined) {
    companyProxy.reload();
    eraseEarlierProxies(vault);
  }
}

/** Any change of the proxy needs presence, also its removal: it decides where the broker's traffic goes. */
function proofFor({ companyProxy: proxy }: Change, weakened: string[]): Proof {
  if (proxy === undefined) {
    return weakened.length > 0
      ? presenceFor('weaken a setting', weakened)
      : { kind: 'unlock', purpose: 'change a setting' };
  }
  const lines = describeProxy(proxy ?? undefined, Boolean(proxy?.login ?? proxy?.keepLogin));
  const summary = `change the company proxy${weakened.length > 0 ? ' and weaken a setting' : ''}`;
  return presenceFor(summary, [...lines, ...weakened]);
}

export const settingsMethods: Methods<'settings'> = {
  // It fails while locked and raises no prompt, since the window fetches it after every change, locking too.
  'settings.get': { authority: 'open', readOnly: true, handle: ({ broker }) => currentSettings(broker) },
  'settings.set': {
    authority: 'presence',
    plan(call, change) {
      const { autoLock, file } = call.broker;
      const items = weakenings(change, file.unlocked ? autoLock.settings : undefined);
      return {
        proof: proofFor(change, items),
        run() {
          if (weakenings(change, autoLock.settings).some((item) => !items.includes(item))) {
            throw new Failure('conflict', 'The settings were changed in the meantime.', 'Try again.');
          }
          save(call, change);
          const result = currentSettings(call.broker);
          autoLock.check();
          return result;
        },
      };
    },
  },
};
