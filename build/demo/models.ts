/** Models, tokens and what they spent. The usage is written directly, since the demo calls no provider. */

import type { Broker } from '../../core/broker/broker.ts';
import { addUsage } from '../../core/features/models/records.ts';
import { writeToken } from '../../core/kernel/tokens/records.ts';
import { MICROS } from '../../core/kernel/tokens/usage.ts';
import type { Params } from '../../core/protocol/methods.ts';
import type { InProcessClient } from '../../core/transports/in-process.ts';

const DAY_SECONDS = 24 * 3600;
const OPENAI = { provider: 'openai', secret: 'openai', baseUrl: 'https://api.openai.example/v1' } as const;
const SMALL = { ...OPENAI, model: 'gpt-4o-mini', prices: { input: 0.15, output: 0.6 } };
const LARGE = { ...OPENAI, model: 'gpt-4o', prices: { input: 2.5, output: 10 } };

const ROUTES = [
  { name: 'fast', route: SMALL },
  { name: 'smart', route: LARGE },
  { name: 'smart', route: SMALL },
];

const TOKENS: Params<'token.create'>[] = [
  { name: 'ci', scope: ['openai', 'shop/test/*'], level: 'use', budget: 20, seconds: 90 * DAY_SECONDS },
  { name: 'devbox', scope: ['openai'], level: 'use', budget: 50, rate: '60/min', seconds: 45 * DAY_SECONDS },
  { name: 'triage', scope: ['openai'], level: 'use', seconds: 60 * DAY_SECONDS },
];

const HABITS = [
  { token: 'ci', model: 'fast', route: SMALL, callsFor: (busyness: number) => 60 + 30 * busyness },
  { token: 'devbox', model: 'smart', route: LARGE, callsFor: (busyness: number) => 9 * busyness },
  { token: 'triage', model: 'smart', route: LARGE, callsFor: (busyness: number) => 8 + 3 * (busyness % 4) },
];

export async function addDemoModels(human: InProcessClient, proof: { passphrase: string }): Promise<void> {
  for (const route of ROUTES) {
    await human('models.add', { ...route, ...proof });
  }
  for (const token of TOKENS) {
    await human('token.create', { ...token, ...proof });
  }
}

export function spendForADay({ file, tokens }: Broker, busyness: number): void {
  const day = new Date().toISOString().slice(0, 10);
  for (const { token: name, model, route, callsFor } of HABITS) {
    const calls = callsFor(busyness);
    const token = tokens.all().find(({ terms }) => terms.name === name);
    if (token && calls > 0) {
      const [inputTokens, outputTokens] = [calls * 4213, calls * 587];
      const micros = Math.ceil(inputTokens * route.prices.input + outputTokens * route.prices.output);
      const counts = { calls, estimated: 0, inputTokens, outputTokens, cost: micros / MICROS };
      addUsage(file.open(), [{ day, token: name, model, ...counts }]);
      token.setAside(0)(micros);
      token.stored.lastUsedAt = Date.now();
      writeToken(file.open(), token.stored);
    }
  }
}
