/** Search and paging in two real apps, one with ten times the other's data. */
import { launchApp, startDesktop } from '../support/desktop.ts';
import { newUser } from '../support/user.ts';
import { fillVault } from './large-vault.ts';
import { medians, report } from './measure.ts';

export async function appWith(t, secrets, auditRows) {
  const user = newUser(t);
  await fillVault(user.appDir, secrets, auditRows);
  await startDesktop(user);
  const app = await launchApp(user);
  await user.prove('vault unlock');
  return { ...app, secrets, auditRows };
}

/** From the page's call to its answer. Drawing, which is the same for both, would only flatter the ratio. */
async function timeCall([method, params]) {
  const start = performance.now();
  for (let call = 0; call < 5; call += 1) {
    const { error } = await bridge.invoke(method, params);
    if (error) {
      throw new Error(error.message);
    }
  }
  return (performance.now() - start) / 5;
}

const longAgo = new Date(Date.now() - 90 * 24 * 3600 * 1000).toISOString();

const CALLS = {
  'search, a common word': () => ['secrets.search', { query: 'key' }],
  'search, one match': () => ['secrets.search', { query: 'project99/key_999 team5' }],
  'search, no match': () => ['secrets.search', { query: 'stripe' }],
  'search by tag': () => ['secrets.search', { tag: 'team3' }],
  'secrets, last page': ({ secrets }) => ['secrets.search', { offset: secrets - 50 }],
  'audit log, first page': () => ['audit.list', {}],
  'audit log, a page 90 days back': ({ auditRows }) => [
    'audit.list',
    { after: { seq: auditRows / 10, at: longAgo } },
  ],
  'audit log by action, requester and date': () => [
    'audit.list',
    { action: 'request.approve', requester: 'agent3', until: longAgo },
  ],
  'audit log by secret': () => ['audit.list', { secret: 'project7/KEY_7' }],
};

export async function benchScale(t) {
  const apps = [await appWith(t, 10_000, 1_000_000), await appWith(t, 1000, 100_000)];
  for (const [name, callFor] of Object.entries(CALLS)) {
    const [large, small] = await medians(
      30,
      apps.map((app) => () => app.page.evaluate(timeCall, callFor(app))),
    );
    report(`${name} / with a tenth of the data`, large, small, 2);
  }
}
