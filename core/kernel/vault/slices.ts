/** Long work is done in slices, between which the broker answers other calls. */
import { setImmediate as yieldToOthers } from 'node:timers/promises';
import type { Vault } from './vault.ts';

const SLICE_MS = 10;

export interface Progress {
  done: number;
  total: number;
}

/** Returns a function to await often, which yields to other calls once a time slice is used up. */
export function pacer(): () => Promise<void> | undefined {
  let sliceEnd = performance.now() + SLICE_MS;
  const startNextSlice = (): void => {
    sliceEnd = performance.now() + SLICE_MS;
  };
  return () => (performance.now() < sliceEnd ? undefined : yieldToOthers().then(startNextSlice));
}

export async function mapInSlices<Item, Result>(
  items: readonly Item[],
  work: (item: Item) => Result,
  progress: Progress = { done: 0, total: 0 },
  aroundSlice: (slice: () => void) => void = (slice) => slice(),
): Promise<Result[]> {
  const results: Result[] = [];
  const waiting = items.values();
  progress.total = items.length;
  while (results.length < items.length) {
    const sliceEnd = performance.now() + SLICE_MS;
    aroundSlice(() => {
      for (const item of waiting) {
        progress.done = results.push(work(item));
        if (performance.now() >= sliceEnd) {
          break;
        }
      }
    });
    await (results.length < items.length ? yieldToOthers() : undefined);
  }
  return results;
}

export function inBatches<Item>(items: readonly Item[], size: number): Item[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  );
}

/** For work that only reads. Taking SQLite's locks once a slice, and not once a statement, halves its time. */
export function readInSlices<Item, Result>(
  vault: Vault,
  items: readonly Item[],
  work: (item: Item) => Result,
  progress?: Progress,
): Promise<Result[]> {
  return mapInSlices(items, work, progress, (slice) => vault.database.transaction(slice).deferred());
}

export interface Job extends Progress {
  name: string;
}

/** Long work on the whole vault, one job at a time: an import must not seal under a key that is being rotated. */
export class Jobs {
  current: Job | undefined;
  #previous: Promise<unknown> = Promise.resolve();

  run<Result>(name: string, work: (progress: Progress) => Promise<Result>): Promise<Result> {
    const turn = this.#previous.then(async () => {
      this.current = { name, done: 0, total: 0 };
      try {
        return await work(this.current);
      } finally {
        this.current = undefined;
      }
    });
    this.#previous = turn.catch(() => undefined);
    return turn;
  }
}
