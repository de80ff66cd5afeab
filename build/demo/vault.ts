/** A vault of made-up secrets with a month of made-up history, written through the broker's own methods. */
import { mock } from 'node:test';
import { prepareAppFolder } from '../../core/broker/app-folder.ts';
import { createBroker } from '../../core/broker/broker.ts';
import { generatePassword } from '../../core/passwords/generate.ts';
import type { Params } from '../../core/protocol/methods.ts';
import { type InProcessClient, inProcessClient } from '../../core/transports/in-process.ts';
import { addDemoModels, spendForADay } from './models.ts';

export const DEMO_PASSPHRASE = 'demo passphrase';

const DAY_MS = 24 * 3600 * 1000;
const DAYS_TO_EXPIRY = 5;
const READS_BY_DAY = [
  3, 5, 2, 0, 0, 6, 9, 7, 4, 8, 1, 0, 5, 11, 14, 9, 6, 0, 2, 10, 13, 8, 12, 7, 0, 1, 9, 15, 6,
];

function madeUp(...names: string[]): { name: string; value: string }[] {
  return names.map((name) => ({ name, value: `demo-${generatePassword(20, false)}` }));
}

/** Its hosts end in .example, which is reserved, so that no call made in the demo reaches a real service. */
const SECRETS: Params<'secret.put'>[] = [
  {
    id: 'github',
    type: 'login',
    title: 'GitHub',
    username: 'alice',
    url: 'https://github.com',
    tags: ['work'],
    fields: madeUp('password'),
    rules: {
      hosts: ['api.github.example'],
      allow: ['/repos/alice/**'],
      ask: ['DELETE'],
      rate: '60/min',
    },
  },
  {
    id: 'slack',
    type: 'api_key',
    title: 'Slack bot',
    tags: ['work'],
    fields: madeUp('token'),
    expiresAt: new Date(Date.now() + DAYS_TO_EXPIRY * DAY_MS).toISOString(),
  },
  { id: 'notion', type: 'api_key', title: 'Notion', tags: ['work'], fields: madeUp('token') },
  {
    id: 'sentry',
    type: 'api_key',
    title: 'Sentry',
    tags: ['work'],
    references: [{ name: 'token', target: 'op://agent-password demo/Sentry/token' }],
  },
  {
    id: 'openai',
    type: 'api_key',
    title: 'OpenAI',
    tags: ['models'],
    fields: madeUp('value'),
    rules: { hosts: ['api.openai.example'], rate: '500/h' },
  },
  {
    id: 'deploy-key',
    type: 'ssh_key',
    title: 'Deploy key',
    tags: ['prod'],
    fields: madeUp('private_key', 'public_key'),
  },
  {
    id: 'shop/prod/STRIPE_KEY',
    type: 'api_key',
    title: 'Stripe, live',
    tags: ['prod'],
    fields: madeUp('value'),
    rules: { hosts: ['api.stripe.example'], ask: ['POST /v1/refunds', 'DELETE'], scrub: ['cards', 'emails'] },
  },
  { id: 'shop/test/STRIPE_KEY', type: 'api_key', title: 'Stripe, test mode', fields: madeUp('value') },
  {
    id: 'shop/prod/db',
    type: 'database',
    title: 'Orders',
    tags: ['prod'],
    fields: madeUp('host', 'username', 'password'),
  },
];

export async function createDemoVault(appDir: string): Promise<void> {
  prepareAppFolder(appDir);
  const broker = createBroker(appDir, { kind: 'background', stop: () => undefined });
  const human = inProcessClient(broker, 'window');
  const caller = {
    verified: true,
    name: 'codex',
    pid: 4121,
    started: '1',
    program: null,
    cwd: null,
    chain: [],
  };
  const codex: InProcessClient = (name, params) =>
    broker.dispatch({ caller, transport: 'socket', signal: new AbortController().signal }, name, params);
  mock.timers.enable({ apis: ['Date'], now: Date.now() - READS_BY_DAY.length * DAY_MS });
  try {
    const proof = { passphrase: DEMO_PASSPHRASE };
    await human('vault.init', { newPassphrase: DEMO_PASSPHRASE });
    await human('settings.set', { idleLockSeconds: null, ...proof });
    for (const secret of SECRETS) {
      await human('secret.put', { ...secret, ...(secret.references && proof) });
    }
    await addDemoModels(human, proof);
    const references = ['github', 'openai', 'shop/test/STRIPE_KEY'];
    const { id } = await codex('secrets.request', { references, requester: 'codex' });
    await human('requests.approve', { request: id, selection: 'all', ...proof });
    for (const reads of READS_BY_DAY) {
      for (let read = 0; read < reads; read += 1) {
        mock.timers.tick(7 * 60_000);
        await codex('secrets.get', { id: references[read % references.length] ?? '' });
      }
      mock.timers.tick(DAY_MS - reads * 7 * 60_000);
      spendForADay(broker, reads);
    }
    await human('secret.put', { id: 'github', fields: madeUp('password'), ...proof });
    await human('settings.set', { idleLockSeconds: 12 * 3600 });
    // Otherwise the demo would open with a notice of the grants that a crash ended.
    await human('session.clear', {});
  } finally {
    mock.timers.reset();
    broker.file.close();
  }
}
