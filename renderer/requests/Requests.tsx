import './requests.css';
import type { ReactNode } from 'react';
import { useBroker } from '../store.ts';
import { Approval } from './Approval.tsx';
import { NoRequests } from './NoRequests.tsx';
import { Queue } from './Queue.tsx';
import { shownAmong, showRequest, useSelection } from './selection/selection.ts';

export function Requests(): ReactNode {
  const requests = useBroker((state) => state.requests);
  const chosenId = useSelection((state) => state.chosenId);
  const shown = shownAmong(requests, chosenId);
  if (!shown) {
    return <NoRequests />;
  }
  const showNext = (): void => showRequest(requests[(requests.indexOf(shown) + 1) % requests.length]?.id);
  // The queue is there even for one request, so that a second moves nothing under the pointer.
  return (
    <>
      <Queue requests={requests} shownId={shown.id} />
      <Approval key={shown.id} request={shown} showNext={showNext} />
    </>
  );
}
