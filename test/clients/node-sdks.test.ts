/** SDKs that bring an HTTP agent of their own, and so ignore HTTPS_PROXY. */
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { npmClient, QUIET, sameBothWays } from '../support/clients.ts';
import { NODES } from '../support/nodes.ts';
import { newCertificates, startUpstream } from '../support/upstream.ts';
import { userWithSecrets } from '../support/user.ts';
import { S3_KEYS, S3_REGION, startS3 } from './servers/s3.ts';

const { folder, options } = npmClient(
  'node-sdks',
  { stripe: '23.4.0', '@aws-sdk/client-s3': '3.1194.0' },
  'openssl',
);
const STRIPE_KEY = 'sk_test_planted0123456789';

const STRIPE_PROGRAM = `
  const Stripe = require('stripe');
  const settings = { host: 'localhost', port: process.env.PORT, telemetry: false, maxNetworkRetries: 0 };
  (async () => {
    for (const httpClient of [undefined, Stripe.createFetchHttpClient()]) {
      const stripe = new Stripe(process.env.STRIPE_KEY, { ...settings, httpClient });
      console.log(JSON.stringify(await stripe.customers.create({ name: 'Café & Co' })));
      console.log(await stripe.customers.retrieve('cus_none').catch((error) => error.type + ' ' + error.statusCode));
    }
  })();`;

const S3_PROGRAM = `
  const sdk = require('@aws-sdk/client-s3');
  const { createHash } = require('node:crypto');
  const s3 = new sdk.S3({ endpoint: process.env.ENDPOINT, forcePathStyle: true, maxAttempts: 1 });
  const Body = createHash('shake256', { outputLength: 8_000_000 }).update('seed').digest();
  const Bucket = process.env.BUCKET;
  (async () => {
    const keys = ['a.bin', 'with space/é.bin', 'c.bin'];
    await Promise.all(keys.map((Key) => s3.putObject({ Bucket, Key, Body })));
    for (const Key of keys) {
      const object = await s3.getObject({ Bucket, Key });
      console.log(Key, object.ETag, Body.equals(await object.Body.transformToByteArray()));
    }
    (await s3.getObject({ Bucket, Key: 'a.bin' })).Body.destroy();
    console.log((await s3.listObjectsV2({ Bucket })).Contents.map(({ Key, Size }) => Key + ' ' + Size).join());
    console.log(await s3.getObject({ Bucket, Key: 'none' }).catch((error) => error.name));
  })();`;

function stripeApi({ method, headers, body }, response) {
  const reply = (status, value) => response.writeHead(status).end(JSON.stringify(value));
  if (headers.authorization !== `Bearer ${STRIPE_KEY}`) {
    return reply(401, { error: { message: 'Invalid API Key provided' } });
  }
  return method === 'POST'
    ? reply(200, { id: 'cus_1', name: new URLSearchParams(body.toString()).get('name') })
    : reply(404, { error: { type: 'invalid_request_error', message: 'No such customer' } });
}

test('Node SDKs get the same through the proxy as directly', options, async (t) => {
  const user = await userWithSecrets(t, { env: { NODE_PATH: folder } });
  const certificates = newCertificates();
  const caFile = join(user.dir, 'ca.pem');
  writeFileSync(caFile, certificates.ca);
  const stripe = await startUpstream(t, { certificates, hostname: 'localhost', answer: stripeApi });
  const stores = { HTTPS: await startS3(t, { certificates }), 'plain HTTP': await startS3(t) };
  await user.ok(
    `secret put stripe --type api_key --field-stdin value --host ${stripe.host} --ca-file ${caFile}`,
    {
      input: STRIPE_KEY,
    },
  );
  const fields = Object.entries(S3_KEYS).map(([name, value]) => {
    writeFileSync(join(user.dir, name), value);
    return `--field-file ${name}=${join(user.dir, name)}`;
  });
  const hosts = Object.values(stores).map(({ origin }) => `--host ${origin}`);
  const auth = `--auth aws-sigv4 --auth-option region=${S3_REGION} --auth-option service=s3`;
  await user.ok(
    ['secret put aws --type api_key', ...fields, ...hosts, auth, `--ca-file ${caFile}`].join(' '),
  );
  await user.grant('stripe aws', '--level', 'use');
  const stripeEnv = { PORT: String(stripe.server.address().port) };

  for (const node of NODES) {
    for (const flag of ['--proxy', '--proxy-only']) {
      await t.test(`stripe-node on ${node.name} with ${flag}`, async () => {
        const ways = {
          direct: { STRIPE_KEY, NODE_EXTRA_CA_CERTS: caFile },
          through: [flag, '-e', 'STRIPE_KEY=stripe'],
        };
        const { stdout } = await sameBothWays(user, ways, async (run) => {
          const { stdout, stderr } = await run([node.path, '-e', STRIPE_PROGRAM], { env: stripeEnv });
          return { stdout, stderr };
        });
        assert.equal(stdout, '{"id":"cus_1","name":"Café & Co"}\nStripeInvalidRequestError 404\n'.repeat(2));
      });
    }

    for (const [protocol, store] of Object.entries(stores)) {
      await t.test(`the AWS SDK on ${node.name} over ${protocol}`, async () => {
        const direct = {
          AWS_ACCESS_KEY_ID: S3_KEYS.access_key_id,
          AWS_SECRET_ACCESS_KEY: S3_KEYS.secret_access_key,
          NODE_EXTRA_CA_CERTS: caFile,
        };
        const through = [protocol === 'HTTPS' ? '--proxy' : '--proxy-only', '-s', 'aws'];
        const printed = await sameBothWays(user, { direct, through }, async (run, side) => {
          const env = { AWS_REGION: S3_REGION, ENDPOINT: store.origin, BUCKET: side };
          store.objects.clear();
          return (await run([node.path, '-e', S3_PROGRAM], { env })).stdout;
        });
        assert.equal(printed.match(/ true$/gm).length, 3);
        assert.match(printed, /c\.bin 8000000,with space\/é\.bin 8000000\nNoSuchKey\n$/);
      });
    }
  }

  await t.test(
    'where a script replaces NODE_OPTIONS, run says that the SDK went past the proxy',
    async () => {
      const command = ['env', 'NODE_OPTIONS=', 'node', '-e', STRIPE_PROGRAM];
      const env = { ...QUIET, ...stripeEnv, NODE_EXTRA_CA_CERTS: caFile };
      const { code, stderr } = await user.run(
        ['run', '--proxy', '-e', 'STRIPE_KEY=stripe', '--', ...command],
        { env },
      );
      assert.equal(code, 1);
      assert.match(stderr, /Invalid API Key.*no call with stripe came through the proxy.*NODE_OPTIONS/s);
    },
  );
});
