/** Which request is shown, and what the human has chosen so far in each. It outlives a change of screen. */
import { create } from 'zustand';
import type { RequestView } from '../../../core/protocol/views.ts';
import { onEvent } from '../../bridge.ts';
import { goTo, isSheetOpen, useNavigation } from '../../shell/navigation.ts';
import { useBroker } from '../../store.ts';
import { pauseKeys } from '../../typing-guard.ts';
import { useUnlockForm } from '../../unlock/Unlock.tsx';
import { type Choices, NO_CHOICES } from './choices.ts';

interface Selection {
  chosenId: number | undefined;
  choices: Record<number, Choices>;
}

export const useSelection = create<Selection>(() => ({ chosenId: undefined, choices: {} }));

export function showRequest(chosenId: number | undefined): void {
  useSelection.setState({ chosenId });
  goTo('Requests');
}

export function changeChoices(request: number, change: Partial<Choices>): void {
  useSelection.setState(({ choices }) => ({
    choices: { ...choices, [request]: { ...(choices[request] ?? NO_CHOICES), ...change } },
  }));
}

const decidedHere = new Set<number>();

/** Wraps the human's own decision, so that the request's going is no surprise. */
export async function deciding(request: number, decision: Promise<unknown>): Promise<void> {
  decidedHere.add(request);
  await decision.catch((error: unknown) => {
    decidedHere.delete(request);
    throw error;
  });
}

/** The oldest by default, so that a new request never displaces the one being read. */
export function shownAmong(requests: RequestView[], chosenId: number | undefined): RequestView | undefined {
  return requests.find(({ id }) => id === chosenId) ?? requests[0];
}

/** An agent can withdraw the request on screen, and so put another under the human's fingers. */
function pauseIfSwapped(now: RequestView[], before: RequestView[]): void {
  const { chosenId } = useSelection.getState();
  const [shown, previous] = [shownAmong(now, chosenId)?.id, shownAmong(before, chosenId)?.id];
  const isInView = useNavigation.getState().screen === 'Requests' && !useUnlockForm.getState().holdsTyping;
  const isSurprise = shown !== undefined && shown !== previous && !decidedHere.has(previous ?? 0);
  if (isSurprise && isInView && (previous !== undefined || !isSheetOpen())) {
    pauseKeys();
  }
}

export function followRequests(): void {
  useBroker.subscribe((now, before) => pauseIfSwapped(now.requests, before.requests));
  // A typed value must not outlive its request.
  useBroker.subscribe(({ requests }) => {
    const kept = Object.entries(useSelection.getState().choices).filter(([key]) =>
      requests.some(({ id }) => String(id) === key),
    );
    useSelection.setState({ choices: Object.fromEntries(kept) });
  });
  onEvent('picked', ({ request }) => !isSheetOpen() && showRequest(request));
  // The screen changes, but never which request is being read.
  onEvent('raised', ({ request }) => request !== undefined && !isSheetOpen() && goTo('Requests'));
}
