/** stripe-python follows HTTPS_PROXY, but trusts only the list of CAs that it ships. */
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { condaClient, sameBothWays } from '../support/clients.ts';
import { newCertificates, startUpstream } from '../support/upstream.ts';
import { userWithSecrets } from '../support/user.ts';

const { folder, options } = condaClient('stripe', '14.4.1', 'openssl');
const KEY = 'sk_test_planted0123456789';
/** The line that `run` and the manual give. */
const CURE = 'stripe.ca_bundle_path = os.environ["SSL_CERT_FILE"]';

function program(origin, line) {
  return `import os, stripe
stripe.enable_telemetry, stripe.max_network_retries = False, 0
stripe.api_base, stripe.api_key = "${origin}", os.environ["KEY"]
${line}
print(stripe.Customer.create(name="Shop").id)`;
}

test('stripe-python is told why it fails, and works once it reads SSL_CERT_FILE', options, async (t) => {
  const user = await userWithSecrets(t);
  const certificates = newCertificates();
  const caFile = join(user.dir, 'ca.pem');
  writeFileSync(caFile, certificates.ca);
  const answer = ({ headers }, response) =>
    response.writeHead(headers.authorization === `Bearer ${KEY}` ? 200 : 401).end('{"id":"cus_1"}');
  const { host, origin } = await startUpstream(t, { certificates, hostname: 'localhost', answer });
  await user.ok(`secret put stripe --type api_key --field-stdin value --host ${host} --ca-file ${caFile}`, {
    input: KEY,
  });
  await user.grant('stripe', '--level', 'use');
  const python = (line) => [join(folder, 'bin', 'python'), '-c', program(origin, line)];
  const through = ['--proxy', '-e', 'KEY=stripe'];

  const { code, stderr } = await user.run(['run', ...through, '--', ...python('')]);
  assert.equal(code, 1);
  assert.match(stderr, /does not trust the proxy\. If it has its own list of CAs.*\$SSL_CERT_FILE/);
  const ways = { direct: { KEY, SSL_CERT_FILE: caFile }, through };
  assert.equal(await sameBothWays(user, ways, async (run) => (await run(python(CURE))).stdout), 'cus_1\n');
});
