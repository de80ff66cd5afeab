import type { Progress } from './slices.ts';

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
