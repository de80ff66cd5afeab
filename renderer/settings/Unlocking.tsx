import { type ReactNode, useState } from 'react';
import { KEYCHAIN_WARNING } from '../../core/display/requests.ts';
import { Failure } from '../../core/protocol/errors.ts';
import { call, command } from '../bridge.ts';
import { replaceRecoveryCode } from '../first-run/RecoveryCode.tsx';
import { Caution } from '../parts/notices/Caution.tsx';
import { useBroker } from '../store.ts';
import { ChangePassphrase } from './ChangePassphrase.tsx';
import type { GroupProps } from './group-props.ts';
import { Group, Setting, SwitchSetting } from './Setting.tsx';

async function turnKeychainOff(): Promise<void> {
  if (!(await call('vault.keychainOff', {})).itemRemoved) {
    const message = 'Keychain unlock is off, but its item could not be removed from the keychain.';
    throw new Failure('keychain', message, 'Delete it there: it still opens old copies of the vault.');
  }
}

function OsPrompt({ settings, system, apply }: GroupProps): ReactNode {
  const { name, works } = system.osPrompt;
  if (system.needsPolkitAction) {
    return (
      <Setting
        title="Use your system password"
        about="Approve with your login password or fingerprint. An administrator has to allow that once."
      >
        <button
          type="button"
          onClick={() =>
            apply(() => command('system.installPolkit', {}), 'Set up the system sign-in prompt.')
          }
        >
          Set up the system sign-in prompt
        </button>
      </Setting>
    );
  }
  return (
    <SwitchSetting
      title={`Use ${name === 'system password' ? `your ${name}` : name}`}
      about={
        works
          ? 'Instead of the passphrase, once the vault is unlocked.'
          : 'It is not set up here, or would say yes without asking, so the passphrase is used.'
      }
      checked={works && settings.osPrompt}
      disabled={!works}
      onToggle={() => apply(() => call('settings.set', { osPrompt: !settings.osPrompt }))}
    />
  );
}

export function Unlocking(props: GroupProps): ReactNode {
  const { settings, system, apply } = props;
  const keychain = useBroker((state) => state.vault?.keychain ?? false);
  const [passphraseStep, setPassphraseStep] = useState<'idle' | 'asking' | 'changed'>('idle');
  const hasOsPrompt = system.osPrompt.works && settings.osPrompt;
  return (
    <Group title="Unlocking">
      <Setting
        title="Passphrase"
        about={
          <span role="status">
            {passphraseStep === 'changed' ? 'Changed.' : 'It always opens the vault.'}
          </span>
        }
      >
        <button type="button" onClick={() => setPassphraseStep('asking')}>
          Change…
        </button>
      </Setting>
      <Setting
        title="Recovery code"
        about="The way in if you forget the passphrase. A new code replaces the old one."
      >
        <button type="button" onClick={() => apply(replaceRecoveryCode, '')}>
          New code…
        </button>
      </Setting>
      <OsPrompt {...props} />
      <SwitchSetting
        title="Keychain unlock"
        about={
          <>
            Keeps a key in the system's keychain, so that its prompt can open a locked vault too.
            {!hasOsPrompt && ' That needs the setting above.'}
            {!system.keychainIsPrivate && <Caution>{KEYCHAIN_WARNING}</Caution>}
          </>
        }
        checked={keychain}
        disabled={!keychain && !hasOsPrompt}
        onToggle={() => apply(keychain ? turnKeychainOff : () => call('vault.keychainOn', {}))}
      />
      {passphraseStep === 'asking' && (
        <ChangePassphrase
          onCancel={() => setPassphraseStep('idle')}
          onChanged={() => setPassphraseStep('changed')}
        />
      )}
    </Group>
  );
}
