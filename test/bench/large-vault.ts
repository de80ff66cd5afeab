import { mkdirSync } from 'node:fs';
import { createBroker } from '../../core/broker/broker.ts';
import { appendAudit } from '../../core/kernel/audit/append.ts';
import { putSecret } from '../../core/kernel/secrets/put.ts';
import { inProcessClient } from '../../core/transports/in-process.ts';
import { PASSPHRASE } from '../support/scratch.ts';

const DAY_MS = 24 * 3600 * 1000;
const BATCH = 1000;

/** Fills a new vault through the product's own code. */
export async function fillVault(appDir, secrets, auditRows = 0) {
  mkdirSync(appDir, { mode: 0o700 });
  const broker = createBroker(appDir, { kind: 'background' });
  await inProcessClient(broker, 'terminal')('vault.init', { newPassphrase: PASSPHRASE });
  const vault = broker.file.open();
  vault.transaction(() => {
    for (let index = 0; index < secrets; index += 1) {
      const fields = [{ name: 'value', value: `value-${index}`.padEnd(40, 'x') }];
      const change = {
        id: `project${index % 100}/KEY_${index}`,
        type: 'api_key',
        tags: [`team${index % 7}`],
        fields,
        removeFields: [],
      };
      putSecret(vault, change, undefined, { name: 'window', pid: null, started: null });
    }
  });
  // Spread over 100 days, as a few busy agents would leave it.
  const start = Date.now() - 100 * DAY_MS;
  const { now } = Date;
  for (let row = 0; row < auditRows; row += BATCH) {
    Date.now = () => Math.floor(start + (row / auditRows) * 100 * DAY_MS);
    const events = Array.from({ length: BATCH }, (_, offset) => ({
      action: offset % 50 === 0 ? 'request.approve' : 'secret.read',
      secret: `project${offset % 100}/KEY_${offset % 100}`,
      requester: `agent${offset % 7}`,
      detail: {
        fields: ['value'],
        caller: { name: 'agent', pid: 4121, program: '/usr/bin/node', cwd: '/code/shop' },
      },
    }));
    appendAudit(vault, ...events);
  }
  Date.now = now;
  broker.file.close();
}
