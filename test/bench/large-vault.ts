import { mkdirSync } from 'node:fs';
import { createBroker } from '../../core/broker/broker.ts';
import { ownDoor } from '../../core/broker/own-door.ts';
import { putSecret } from '../../core/vault/secret-changes.ts';
import { PASSPHRASE } from '../support/scratch.ts';

/** Fills a new vault through the product's own code, in one transaction. */
export async function fillVault(appDir, secrets) {
  mkdirSync(appDir, { mode: 0o700 });
  const broker = createBroker(appDir, { kind: 'background' });
  await ownDoor(broker, 'terminal')('vault.init', { newPassphrase: PASSPHRASE });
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
  broker.file.close();
}
