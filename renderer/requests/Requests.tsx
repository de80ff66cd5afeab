import './requests.css';
import { Inbox } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Centered } from '../parts/Centered.tsx';
import { useBroker } from '../store.ts';
import { Approval } from './Approval.tsx';
import { Queue } from './Queue.tsx';

function NoRequests(): ReactNode {
  const isEmpty = useBroker((state) => state.vault?.secrets === 0);
  return isEmpty ? (
    <Centered
      icon={Inbox}
      title="Add your first secret"
      lead="Then an agent can ask for it, and its request appears here."
    >
      <code className="snippet">
        {'agent-password login add github \\\n  --username alice --password-stdin'}
      </code>
    </Centered>
  ) : (
    <Centered
      icon={Inbox}
      title="No requests"
      lead="When an agent needs a secret it asks, and this window comes forward."
    >
      <code className="snippet">
        {'agent-password secrets request github \\\n  --requester codex --reason "repo setup"'}
      </code>
    </Centered>
  );
}

export function Requests(): ReactNode {
  const requests = useBroker((state) => state.requests);
  const [chosenId, choose] = useState<number>();
  // The oldest by default, so that a new request never displaces the one being read.
  const shown = requests.find(({ id }) => id === chosenId) ?? requests[0];
  if (!shown) {
    return <NoRequests />;
  }
  return (
    <div className="requests">
      <Approval key={shown.id} request={shown} />
      {requests.length > 1 && <Queue requests={requests} shownId={shown.id} onChoose={choose} />}
    </div>
  );
}
