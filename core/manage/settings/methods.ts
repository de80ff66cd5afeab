import type { Handlers } from '../../kernel/api.ts';
import {
  type AutoLock,
  audit,
  type Invocation,
  type Need,
  type Proof,
  presenceFor,
  weakenings,
} from '../../kernel/api.ts';
import { Failure } from '../../protocol/errors.ts';
import type { Input, Output } from '../../protocol/methods.ts';
import type { CompanyProxy } from '../../protocol/settings/company-proxy.ts';
import { type CompanyProxySetting, describeProxy } from './company-proxy.ts';
import { eraseEarlierProxies, PROXY_CHANGE, writeCompanyProxy } from './company-proxy-record.ts';

export interface SettingsServices {
  companyProxy: CompanyProxySetting;
  autoLock: Pick<AutoLock, 'settings' | 'settingsAreDamaged' | 'loadSettings' | 'saveSettings' | 'check'>;
}

type SettingsInvocation = Invocation<SettingsServices>;
type Change = Input<'settings.set'>;
type ProxyChange = NonNullable<Change['companyProxy']>;

function currentSettings({
  file,
  services: { autoLock, companyProxy },
}: SettingsInvocation): Output<'settings.get'> {
  file.open().requireUnlocked();
  const { idleLockSeconds, lockOnSleep, lockOnScreenLock, osPrompt } = autoLock.settings;
  const damaged = autoLock.settingsAreDamaged;
  return { idleLockSeconds, lockOnSleep, lockOnScreenLock, osPrompt, damaged, ...companyProxy.view() };
}

/** A stored login never goes to another proxy. */
function withLogin(
  { companyProxy: { stored } }: SettingsServices,
  { keepLogin, ...proxy }: ProxyChange,
): CompanyProxy {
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

function saveProxy(call: SettingsInvocation, change: ProxyChange | null, proof: Proof | undefined): void {
  const proxy = change ? withLogin(call.services, change) : undefined;
  const detail = proxy && { url: proxy.url, direct: proxy.direct, ca: proxy.ca !== '' };
  audit(call, PROXY_CHANGE, { detail: detail ?? { url: null } });
  writeCompanyProxy(call.file.open(), proxy, proof);
}

function save(
  call: SettingsInvocation,
  { companyProxy: proxyChange, ...others }: Change,
  proof: Proof | undefined,
): void {
  const { autoLock, companyProxy } = call.services;
  const vault = call.file.open();
  const given = Object.fromEntries(Object.entries(others).filter(([, value]) => value !== undefined));
  vault.transaction(() => {
    if (proxyChange === undefined || Object.keys(given).length > 0) {
      autoLock.saveSettings(given, proof);
      audit(call, 'settings.change', { detail: given });
    }
    if (proxyChange !== undefined) {
      saveProxy(call, proxyChange, proof);
    }
  });
  autoLock.loadSettings();
  if (proxyChange !== undefined) {
    companyProxy.reload();
    eraseEarlierProxies(vault);
  }
}

/** Any change of the proxy needs presence, also its removal: it decides where the broker's traffic goes. */
function needFor({ companyProxy: proxy }: Change, weakened: string[]): Need {
  if (proxy === undefined) {
    return weakened.length > 0
      ? presenceFor('weaken a setting', weakened)
      : { kind: 'unlock', purpose: 'change a setting' };
  }
  const lines = describeProxy(proxy ?? undefined, Boolean(proxy?.login ?? proxy?.keepLogin));
  const summary = `change the company proxy${weakened.length > 0 ? ' and weaken a setting' : ''}`;
  return presenceFor(summary, [...lines, ...weakened]);
}

export const settingsMethods: Handlers<'settings', SettingsServices> = {
  // Fails while locked and raises no prompt, since the window fetches the settings after every change, a lock included.
  'settings.get': { handle: currentSettings },
  'settings.set': {
    plan(call, change) {
      const { autoLock } = call.services;
      const items = weakenings(change, call.file.unlocked ? autoLock.settings : undefined);
      return {
        needs: needFor(change, items),
        run(proof: Proof | undefined) {
          if (weakenings(change, autoLock.settings).some((item) => !items.includes(item))) {
            throw new Failure('conflict', 'The settings were changed in the meantime.', 'Try again.');
          }
          save(call, change, proof);
          const result = currentSettings(call);
          autoLock.check();
          return result;
        },
      };
    },
  },
};
