import { type ReactNode, useState } from 'react';
import type { CompanyProxyView } from '../../core/protocol/settings/company-proxy.ts';
import { call } from '../bridge.ts';
import { CompanyProxySheet } from './CompanyProxySheet.tsx';
import type { GroupProps } from './group-props.ts';
import { Group, Setting } from './Setting.tsx';

function describe({ url, direct, ca, hasLogin }: CompanyProxyView): string {
  return [
    `Calls go through ${url}${hasLogin ? ', with a user name and password' : ''}.`,
    ...(direct.length > 0 ? [`Not for ${direct.join(', ')}.`] : []),
    ...(ca ? ['You trust its certificate authority, so it can read the secrets that are sent.'] : []),
  ].join(' ');
}

export function Network({ settings: { companyProxy, companyProxyDamaged }, apply }: GroupProps): ReactNode {
  const [isEditing, setEditing] = useState(false);
  const withoutProxy = companyProxyDamaged
    ? 'This setting was edited outside agent-password. Calls fail until you set or remove it.'
    : 'None. agent-password connects directly, and ignores HTTPS_PROXY and the system’s proxy.';
  return (
    <Group title="Network">
      <Setting title="Company proxy" about={companyProxy ? describe(companyProxy) : withoutProxy}>
        {(companyProxy || companyProxyDamaged) && (
          <button
            type="button"
            onClick={() =>
              apply(() => call('settings.set', { companyProxy: null }), 'Removed the company proxy.')
            }
          >
            Remove
          </button>
        )}
        <button type="button" onClick={() => setEditing(true)}>
          {companyProxy ? 'Edit…' : 'Set up…'}
        </button>
      </Setting>
      {isEditing && (
        <CompanyProxySheet current={companyProxy ?? undefined} onClose={() => setEditing(false)} />
      )}
    </Group>
  );
}
