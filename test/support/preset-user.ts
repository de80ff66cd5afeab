/** A user who stores secrets from presets, for TLS servers on loopback. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { until } from './processes.ts';
import { newCertificates } from './upstream.ts';
import { userWithSecrets } from './user.ts';

export const TOKEN = 'planted-token-0123456789';

export async function presetUser(t) {
  const user = await userWithSecrets(t);
  const certificates = newCertificates();
  const caFile = join(user.dir, 'ca.pem');
  writeFileSync(caFile, certificates.ca);
  return Object.assign(user, {
    certificates,
    caFile,

    /** Stores `TOKEN` with those options of `secret put`, for that server, and grants its use. */
    async store(id, options, { host }) {
      const put = `secret put ${id} --type api_key --field-stdin token ${options} --host ${host} --ca-file ${caFile}`;
      await user.ok(put, { input: TOKEN });
      await user.grant(id, '--level', 'use');
    },

    /** Approves the one call that `running` makes and the rules ask for. Resolves to its result and that call. */
    async approving(running) {
      const approve = async () => {
        const { id, exact } = await until(async () =>
          (await user.json('requests list')).find(({ status }) => status === 'pending'),
        );
        await user.prove(`requests approve ${id} all`);
        return exact.facts[0][1];
      };
      const [result, call] = await Promise.all([running, approve()]);
      return { ...result, call };
    },
  });
}
