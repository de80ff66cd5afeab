/** The order in which a model's routes are tried. */
import type { Route } from '../../protocol/remote/models.ts';
import type { Strategy } from '../../protocol/remote/names.ts';

const FIRST_REST_MS = 30_000;
const LONGEST_REST_MS = 5 * 60_000;

/** Lower comes first, and a route that lacks the figure comes last. */
const RANKS: Record<Strategy, (route: Route) => number> = {
  order: () => 0,
  cost: ({ prices }) => (prices ? prices.input + prices.output : Number.MAX_VALUE),
  speed: ({ speed = 0 }) => -speed,
  quality: ({ quality = 0 }) => -quality,
};

function keyOf({ baseUrl, model, secret }: Route): string {
  return `${baseUrl} ${model} ${secret}`;
}

export class Routing {
  readonly #now: () => number;
  readonly #rests = new Map<string, { until: number; length: number }>();

  constructor(now: () => number) {
    this.#now = now;
  }

  /** A resting route is still tried when every other has failed. */
  ordered(routes: readonly Route[], strategy: Strategy): Route[] {
    const rank = RANKS[strategy];
    return routes.toSorted(
      (left, right) =>
        Number(this.#isResting(left)) - Number(this.#isResting(right)) || rank(left) - rank(right),
    );
  }

  /** Each failure after a rest doubles it. Calls that fail together count once. */
  failed(route: Route, retryAfterSeconds = 0): void {
    if (!this.#isResting(route)) {
      const doubled = 2 * (this.#rests.get(keyOf(route))?.length ?? FIRST_REST_MS / 2);
      const length = Math.min(Math.max(doubled, retryAfterSeconds * 1000), LONGEST_REST_MS);
      this.#rests.set(keyOf(route), { until: this.#now() + length, length });
    }
  }

  answered(route: Route): void {
    this.#rests.delete(keyOf(route));
  }

  #isResting(route: Route): boolean {
    const rest = this.#rests.get(keyOf(route));
    return rest !== undefined && rest.until > this.#now();
  }
}
