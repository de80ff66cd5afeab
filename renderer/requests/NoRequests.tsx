import { Inbox } from 'lucide-react';
import type { ReactNode } from 'react';
import { call } from '../bridge.ts';
import { useQuery } from '../parts/hooks/use-query.ts';
import { Centered } from '../parts/layout/Centered.tsx';
import { goTo } from '../shell/navigation.ts';
import { useBroker } from '../store.ts';
import { FirstSecret } from '../vault/FirstSecret.tsx';

/** With a secret that is stored, so that the command works as it stands. */
function SampleRequest(): ReactNode {
  const { data } = useQuery({ limit: 1 }, (params) => call('secrets.search', params));
  const id = data?.secrets[0]?.id ?? '<id>';
  return (
    <code className="snippet">
      {`agent-password secrets request ${id} \\\n  --requester codex --reason "repo setup"`}
    </code>
  );
}

export function NoRequests(): ReactNode {
  const isEmpty = useBroker((state) => state.vault?.secrets === 0);
  return isEmpty ? (
    <Centered
      icon={Inbox}
      title="Add your first secret"
      lead="Then an agent can ask for it, and its request appears here."
    >
      <FirstSecret />
    </Centered>
  ) : (
    <Centered icon={Inbox} title="No requests" lead="An agent asks like this, and a small panel opens.">
      <SampleRequest />
      <button type="button" onClick={() => goTo('Agents')}>
        Set up an agent
      </button>
    </Centered>
  );
}
