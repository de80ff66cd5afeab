import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { noise } from '../support/attempts.ts';
import { QUIET, sameBothWays } from '../support/clients.ts';
import { needs } from '../support/needs.ts';
import { newCertificates } from '../support/upstream.ts';
import { userWithSecrets } from '../support/user.ts';
import { S3_KEYS, S3_REGION, startS3 } from './servers/s3.ts';

const BIG = noise(20_000_000);
const ZIPPED = gzipSync('{"orders":[1,2,3]}\n'.repeat(1000));

const BOTO3 = `
import boto3, botocore, hashlib, json, sys
s3 = boto3.client('s3', endpoint_url=sys.argv[1])
s3.download_file('bucket', 'big.bin', sys.argv[2])
def got(key, **more):
    try:
        answer = s3.get_object(Bucket='bucket', Key=key, **more)
    except botocore.exceptions.ClientError as error:
        return error.response['Error']['Code']
    facts = [answer.get(name) for name in ['ContentLength', 'ContentRange', 'ContentEncoding', 'ETag', 'PartsCount']]
    return facts + [hashlib.sha256(answer['Body'].read()).hexdigest()]
print(json.dumps([got('big.bin'), got('big.bin', Range='bytes=-8'), got('big.bin', Range='bytes=20000000-'),
    got('parts.bin', PartNumber=2), got('orders.json', ChecksumMode='ENABLED'), got('missing')]))`;

const digest = (bytes) => createHash('sha256').update(bytes).digest('hex');

test('the AWS CLI and boto3 get what they get directly', needs('aws', 'openssl'), async (t) => {
  const user = await userWithSecrets(t);
  const certificates = newCertificates();
  const s3 = await startS3(t, { certificates });
  const caFile = join(user.dir, 'ca.pem');
  writeFileSync(caFile, certificates.ca);
  Object.assign(user.env, { AWS_DEFAULT_REGION: S3_REGION, AWS_MAX_ATTEMPTS: '1' });
  const auth = `--auth aws-sigv4 --auth-option region=${S3_REGION} --auth-option service=s3`;
  const fields = `--field access_key_id=${S3_KEYS.access_key_id} --field-stdin secret_access_key`;
  await user.ok(`secret put aws --type api_key ${fields} --host ${s3.host} --ca-file ${caFile} ${auth}`, {
    input: S3_KEYS.secret_access_key,
  });
  await user.grant('aws --level use');
  const ways = {
    direct: {
      AWS_ACCESS_KEY_ID: S3_KEYS.access_key_id,
      AWS_SECRET_ACCESS_KEY: S3_KEYS.secret_access_key,
      AWS_CA_BUNDLE: caFile,
    },
    through: ['--proxy', '-s', 'aws'],
  };
  const aws = (line) => ['/usr/bin/aws', '--endpoint-url', s3.origin, ...line.split(' ')];
  const fileDigest = (...path) => digest(readFileSync(join(user.project, ...path)));
  s3.put('bucket/big.bin', BIG);
  s3.put('bucket/parts.bin', [BIG.subarray(0, 100_000), BIG.subarray(100_000, 200_000), BIG.subarray(0, 9)]);
  s3.put('bucket/orders.json', ZIPPED, { 'content-type': 'application/json', 'content-encoding': 'gzip' });

  await t.test("a profile with keys of its own is not sent out as the secret's account", async () => {
    const profiles = join(user.dir, 'profiles');
    writeFileSync(
      profiles,
      `[other]\naws_access_key_id = AKIA${'A'.repeat(16)}\naws_secret_access_key = other\n`,
    );
    const command = aws('--profile other s3api get-object --bucket bucket --key orders.json other.json');
    const { code, stderr } = await user.run(['run', ...ways.through, '--', ...command], {
      env: { ...QUIET, AWS_SHARED_CREDENTIALS_FILE: profiles },
    });
    assert.match(stderr, /signed this call with an AWS key of its own/);
    assert.deepEqual([code === 0, existsSync(join(user.project, 'other.json'))], [false, false]);
  });

  await t.test('s3 cp of 20 MB, down and up', async () => {
    const digests = await sameBothWays(user, ways, async (run, side) => {
      await run(aws(`s3 cp s3://bucket/big.bin ${side}.bin`));
      await run(aws(`s3 cp ${side}.bin s3://uploads/${side}.bin`));
      return [fileDigest(`${side}.bin`), digest(s3.objects.get(`uploads/${side}.bin`).body)];
    });
    assert.deepEqual(digests, [digest(BIG), digest(BIG)]);
  });

  await t.test('s3api get-object of an object that is stored with gzip', async () => {
    const [facts, got] = await sameBothWays(user, ways, async (run, side) => {
      const { stdout } = await run(
        aws(`s3api get-object --bucket bucket --key orders.json --checksum-mode ENABLED ${side}.gz`),
      );
      return [JSON.parse(stdout), fileDigest(`${side}.gz`)];
    });
    assert.deepEqual(
      [facts.ContentLength, facts.ContentEncoding, got],
      [ZIPPED.length, 'gzip', digest(ZIPPED)],
    );
    assert.ok(facts.ChecksumCRC32);
  });

  await t.test('s3 sync, up and down', async () => {
    const files = {
      empty: '',
      'a b+c%é.txt': 'text',
      'large.csv': 'a,b\n'.repeat(600_000),
      'noise.bin': noise(9_000_000),
    };
    mkdirSync(join(user.project, 'tree'));
    for (const [name, content] of Object.entries(files)) {
      writeFileSync(join(user.project, 'tree', name), content);
    }
    const copied = await sameBothWays(user, ways, async (run, side) => {
      await run(aws(`s3 sync tree s3://trees/${side}`));
      await run(aws(`s3 sync s3://trees/${side} ${side}`));
      return Object.fromEntries(
        readdirSync(join(user.project, side)).map((name) => [name, fileDigest(side, name)]),
      );
    });
    assert.deepEqual(
      copied,
      Object.fromEntries(Object.entries(files).map(([name, content]) => [name, digest(content)])),
    );
  });

  await t.test("boto3's download_file and get_object", async () => {
    const [got, answers] = await sameBothWays(user, ways, async (run, side) => {
      const { stdout } = await run(['/usr/bin/python3', '-c', BOTO3, s3.origin, `${side}.boto`]);
      return [fileDigest(`${side}.boto`), JSON.parse(stdout)];
    });
    assert.deepEqual([got, answers[0][0], answers[2]], [digest(BIG), BIG.length, 'InvalidRange']);
  });

  await t.test('s3 cp fails, and leaves no file, if the secret lies across two of its parts', async () => {
    const held = Buffer.from(BIG);
    held.write(S3_KEYS.secret_access_key, 8 * 1024 * 1024 - 20);
    s3.put('bucket/held.bin', held);
    const command = ['run', ...ways.through, '--', ...aws('s3 cp s3://bucket/held.bin held.bin')];
    const { code, stderr } = await user.run(command, { env: QUIET });
    assert.deepEqual([code, existsSync(join(user.project, 'held.bin'))], [1, false]);
    assert.match(stderr, /sent a download that holds the secret/);
  });
});
