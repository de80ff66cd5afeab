import { type ReactNode, useId, useState } from 'react';
import { Failure } from '../../core/protocol/errors.ts';
import { parseInput } from '../../core/protocol/inputs.ts';
import { type CompanyProxyView, directHost, proxyUrl } from '../../core/protocol/settings/company-proxy.ts';
import { call } from '../bridge.ts';
import { Field } from '../parts/controls/Field.tsx';
import { FormActions } from '../parts/controls/FormActions.tsx';
import { Tick } from '../parts/controls/Tick.tsx';
import { useTask } from '../parts/hooks/use-task.ts';
import { Sheet } from '../parts/layout/Sheet.tsx';
import { announce } from '../parts/notices/Announcement.tsx';

interface Props {
  current: CompanyProxyView | undefined;
  onClose(): void;
}

function loginOf(user: string, password: string): string | undefined {
  if (user.includes(':') || (user === '' && password !== '')) {
    throw new Failure(
      'bad_input',
      'The password needs a user name, with no colon in it.',
      'Correct the user name.',
    );
  }
  return user === '' ? undefined : `${user}:${password}`;
}

export function CompanyProxySheet({ current, onClose }: Props): ReactNode {
  const [url, setUrl] = useState(current?.url ?? '');
  const [direct, setDirect] = useState(current?.direct.join(', ') ?? '');
  const [ca, setCa] = useState(current?.ca ?? '');
  const [user, setUser] = useState('');
  const [password, setPassword] = useState('');
  const [wantsOldLogin, setWantsOldLogin] = useState(true);
  const caId = useId();
  const task = useTask();
  const mayKeepLogin = current?.hasLogin === true && url.trim() === current.url;
  const keepLogin = mayKeepLogin && wantsOldLogin;
  const save = task.handle(async () => {
    const login = keepLogin ? undefined : loginOf(user, password);
    const address = parseInput(proxyUrl, url.trim(), 'proxy address');
    const hosts = (direct.match(/[^\s,]+/g) ?? []).map((host) => parseInput(directHost, host, 'direct host'));
    await call('settings.set', {
      companyProxy: { url: address, direct: hosts, ca: ca.trim(), login, keepLogin },
    });
    onClose();
    announce('Saved the company proxy.');
  });
  return (
    <Sheet title="Company proxy" onCancel={onClose}>
      <form className="stack" onSubmit={save}>
        <Field
          label="Proxy address"
          placeholder="http://proxy.example.com:3128"
          value={url}
          onChange={setUrl}
        />
        {mayKeepLogin && (
          <Tick
            label="Keep the stored user name and password"
            checked={wantsOldLogin}
            onChange={setWantsOldLogin}
          />
        )}
        {!keepLogin && (
          <div className="proxy-login">
            <Field label="User name, if needed" value={user} onChange={setUser} />
            <Field label="Password" type="password" value={password} onChange={setPassword} />
          </div>
        )}
        <Field
          label="Connect directly to"
          placeholder="corp.example.com, 10.0.0.0/8"
          hint="A domain includes its subdomains. This computer is always reached directly."
          value={direct}
          onChange={setDirect}
        />
        <div className="field">
          <label htmlFor={caId}>Certificate authority, if the proxy inspects TLS</label>
          <textarea
            id={caId}
            rows={2}
            spellCheck={false}
            placeholder="-----BEGIN CERTIFICATE-----"
            aria-describedby={`${caId}-hint`}
            value={ca}
            onChange={(event) => setCa(event.target.value)}
          />
          <p id={`${caId}-hint`} className="muted small">
            Its owner can then read every secret that is sent through the proxy.
          </p>
        </div>
        <FormActions task={task} submit="Use this proxy" ready={url.trim() !== ''} onCancel={onClose} />
      </form>
    </Sheet>
  );
}
