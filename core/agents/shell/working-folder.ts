/** Follows a script's changes of folder. A change in a subshell lasts until that subshell ends. */
import { resolve } from 'node:path';

interface Place {
  current: string;
  previous: string;
  pushed: string[];
}

export class WorkingFolder {
  readonly #places = new Map<string, Place>();
  readonly #start: Place;
  readonly #home: string;

  constructor(start: string, home: string) {
    this.#start = { current: start, previous: start, pushed: [] };
    this.#home = home;
  }

  within(subshells: number[]): string {
    return this.#placeIn(subshells).current;
  }

  follow(subshells: number[], program: string, args: string[]): void {
    if (!/^(cd|pushd|popd|set-location)$/.test(program)) {
      return;
    }
    const { current, previous, pushed } = this.#placeIn(subshells);
    const named = args.find((word) => !word.startsWith('-')) ?? (args.includes('-') ? previous : this.#home);
    const [top = current, ...below] = pushed;
    this.#places.set(
      subshells.join(),
      program === 'popd'
        ? { current: top, previous: current, pushed: below }
        : {
            current: resolve(current, named),
            previous: current,
            pushed: program === 'pushd' ? [current, ...pushed] : pushed,
          },
    );
  }

  #placeIn(subshells: number[]): Place {
    const place = this.#places.get(subshells.join());
    return place ?? (subshells.length > 0 ? this.#placeIn(subshells.slice(0, -1)) : this.#start);
  }
}
