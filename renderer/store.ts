/** A copy of what the main process knows. The page changes none of it; it asks, then fetches it again. */
import { create } from 'zustand';
import type { Failure } from '../core/protocol/errors.ts';
import type { RequestView, VaultView } from '../core/protocol/views.ts';
import type { PromptView } from '../core/protocol/window/prompts.ts';
import { asFailure, call, command } from './bridge.ts';
import { coalesced } from './coalesced.ts';

interface BrokerState {
  vault: VaultView | undefined;
  /** Why the vault cannot be opened. */
  problem: Failure | undefined;
  requests: RequestView[];
  prompt: PromptView | null;
  home: string;
  platform: string;
  notForRelease: boolean;
}

export const useBroker = create<BrokerState>(() => ({
  vault: undefined,
  problem: undefined,
  requests: [],
  prompt: null,
  home: '',
  platform: '',
  notForRelease: false,
}));

async function fetchState(): Promise<void> {
  try {
    const [vault, requests, windowState] = await Promise.all([
      call('vault.status', {}),
      call('requests.list', {}),
      command('window.state', {}),
    ]);
    useBroker.setState({ vault, requests, ...windowState, problem: undefined });
  } catch (error) {
    useBroker.setState({ problem: asFailure(error) });
  }
}

export const refresh = coalesced(fetchState);
