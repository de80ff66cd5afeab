/** Which request is shown, and what the human has chosen so far in each. It outlives a change of screen. */
import { create } from 'zustand';
import { onEvent } from '../bridge.ts';
import { goTo, isSheetOpen } from '../shell/navigation.ts';
import { useBroker } from '../store.ts';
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

export function followRequests(): void {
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
