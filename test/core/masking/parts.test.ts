import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Scrubber } from '../../../core/features/http/scrubbing/scrubber.ts';
import { Masker, matcherFor } from '../../../core/masking/masker.ts';

const WEAK = 'bluefish';
const STRONG = 'q8Zl0c4uX1pTn7Vw2YhRj5Kd';
const HOST = 'orders-db-7.eu-west-1.internal.example.com';

/** Values that hold a secret, and what a program may print of each that must stay readable. */
const HOLDERS = {
  libpq: (secret) => [`host=${HOST} password=${secret} dbname=orders`, HOST, 'orders'],
  'libpq, password first': (secret) => [`password=${secret} host=${HOST}`, HOST],
  'libpq, quoted': (secret) => [`host=${HOST} password = '${secret}' sslmode=require`, 'require'],
  'ADO.NET': (secret) => [
    `Server=${HOST};User ID=reporter;Password=${secret};Initial Catalog=orders`,
    'reporter',
  ],
  ODBC: (secret) => [`Driver={ODBC Driver 18};Uid=reporter;Pwd={${secret}};`, 'ODBC Driver 18'],
  Azure: (secret) => [`SharedAccessKeyName=RootManage;SharedAccessKey=${secret}`, 'RootManage'],
  JDBC: (secret) => [
    `jdbc:postgresql://${HOST}/orders?user=reporter&password=${secret}&ssl=true`,
    'reporter',
  ],
  'JDBC, SQL Server': (secret) => [`jdbc:sqlserver://${HOST}:1433;password=${secret};encrypt=true`, HOST],
  'JDBC, Oracle': (secret) => [`jdbc:oracle:thin:reporter/${secret}@${HOST}:1521/orders`, HOST],
  'Go DSN': (secret) => [`reporter:${secret}@tcp(${HOST}:3306)/orders`, HOST],
  URL: (secret) => [`postgres://reporter:${secret}@${HOST}/orders`, HOST],
  Bearer: (secret) => [`Bearer ${secret}`, 'Bearer'],
  header: (secret) => [`Authorization: Bearer ${secret}`, 'Authorization'],
  'API key header': (secret) => [`X-Api-Key: ${secret}`, 'X-Api-Key'],
  cookie: (secret) => [`theme=midnight; session=${secret}; lang=en`, 'midnight'],
  'user and password': (secret) => [`reporter:${secret}`, 'reporter'],
  Basic: (secret) => [`Basic ${btoa(`reporter@example.com:${secret}`)}`, 'reporter@example.com'],
  pgpass: (secret) => [`${HOST}:5432:orders:reporter:${secret}\n*:*:*:other:something`, HOST],
  INI: (secret) => [
    `[profile deploy]\nregion = eu-west-1\naws_secret_access_key = ${secret}\n`,
    '[profile deploy]',
    'region = eu-west-1',
  ],
  netrc: (secret) => [
    `machine ${HOST}\n  login reporter\n  password ${secret}\n`,
    `machine ${HOST}`,
    'login reporter',
  ],
  'netrc on one line': (secret) => [`machine ${HOST} login reporter password ${secret}`, HOST],
  npmrc: (secret) => [
    `@shop:registry=https://npm.example.com/\n//npm.example.com/:_authToken=${secret}\nalways-auth=true`,
    '@shop:registry=https://npm.example.com/',
    'always-auth=true',
  ],
  'npmrc, base64': (secret) => [`save-exact=true\n_auth=${btoa(`reporter:${secret}`)}`, 'save-exact=true'],
  'env file': (secret) => [
    `# Shared settings\nexport LOG_LEVEL=verbose\nEMPTY_SETTING=\nSOME_LONG_SERVICE_DATABASE_PASSWORD=${secret}\r\n`,
    '# Shared settings',
    'export LOG_LEVEL=verbose',
    'EMPTY_SETTING=',
  ],
  'env file, quoted': (secret) => [`PORT=3000\nDB_PASS="${secret}" # rotated on 2 May`, 'PORT=3000'],
  'env file with a URL': (secret) => [`PORT=3000\nDATABASE_URL=pg://app:${secret}@${HOST}/x`, 'PORT=3000'],
  'YAML with a comment': (secret) => [
    `adapter: postgresql\npassword: ${secret} # for the orders database, since May 2024`,
    'adapter: postgresql',
  ],
  'YAML block': (secret) => [`password: |\n  ${secret}\nreplicas: 3`, 'password: |', 'replicas: 3'],
  'YAML under a secret key': (secret) => [
    `secrets:\n  orders: ${secret}\nlogging: verbose`,
    'logging: verbose',
  ],
  'YAML in flow style': (secret) => [`kind: Config\ndb: { password: ${secret}, pool: 5 }`, 'kind: Config'],
  'Kubernetes variable': (secret) => [`env:\n- name: DB_PASSWORD\n  value: ${secret}`, '- name: DB_PASSWORD'],
  'Kubernetes Secret': (secret) => [`kind: Secret\ndata:\n  password: ${btoa(secret)}`, 'kind: Secret'],
  kubeconfig: (secret) => {
    const structure = ['apiVersion: v1', 'clusters:', '- cluster:', `    server: https://${HOST}:6443`];
    const more = [
      'current-context: deploy',
      'preferences: {}',
      'args:',
      '- --region',
      'users:',
      '- name: deployer',
    ];
    return [[...structure, ...more, '  user:', `    token: ${secret}`].join('\n'), ...structure, ...more];
  },
  'Docker configuration': (secret) => [
    JSON.stringify({ auths: { hub: { auth: btoa(`reporter:${secret}`) } }, format: 'compact' }, null, 2),
    '"format": "compact"',
  ],
  XML: (secret) => [
    `<server>\n<id>releases</id>\n<password>${secret}</password>\n</server>`,
    '<id>releases</id>',
  ],
};

function masked(value, output) {
  const masker = new Masker(matcherFor([{ name: 'V', value }]));
  const pieces = [...Buffer.from(output)].map((byte) => Buffer.from(masker.push(Buffer.of(byte))));
  return Buffer.concat([...pieces, masker.end()]);
}

for (const [kind, holder] of Object.entries(HOLDERS)) {
  test(`${kind}: run masks the secret within, and leaves the structure`, () => {
    for (const secret of [WEAK, STRONG, 'p4ss!w0rd*x']) {
      const [value, ...readable] = holder(secret);
      assert.equal(`${masked(value, `<${secret}>`)}`, '<[REDACTED:V]>');
      assert.equal(`${masked(value, readable.join(' | '))}`, readable.join(' | '));
    }
  });

  test(`${kind}: an answer is scrubbed of the secret within only if it cannot be guessed`, () => {
    assert.equal(new Scrubber('v', [holder(STRONG)[0]]).text(`<${STRONG}>`), '<[REDACTED:v]>');
    const [value] = holder(WEAK);
    const scrubber = new Scrubber('v', [value]);
    assert.equal(scrubber.text(value.trim()), '[REDACTED:v]');
    const allButTheEnds = [value.trim().slice(1), value.trim().slice(0, -1)];
    const lines = value.includes('\n') ? value.trim().split('\n') : [];
    for (const guess of [WEAK, btoa(WEAK), ...allButTheEnds, ...lines]) {
      assert.equal(scrubber.text(guess), guess);
    }
  });
}

test('a password may hold spaces, separators, quotes and escapes', () => {
  for (const [value, password] of [
    [String.raw`host=db password='it\'s a; b=c' port=1`, "it's a; b=c"],
    ['Server=db;Password="say ""hi"";x=1";Pooling=true', 'say "hi";x=1'],
    ['Server=db;Pwd={br}}ace;x=1}', 'br}ace;x=1'],
    ['Server=db;Password=two words&more;Pooling=true', 'two words&more'],
    ['jdbc:mysql://db/x?password=p%40ss%20word', 'p@ss word'],
    ['pg://app:with@sign@db/x', 'with@sign'],
    ['alice:with:colon=and more', 'with:colon=and more'],
    ['a: 1\npassword: correct horse battery', 'correct horse battery'],
    ['A=1\nPASSWORD=one;two=three', 'one;two=three'],
  ]) {
    assert.equal(`${masked(value, `<${password}>`)}`, '<[REDACTED:V]>', value);
  }
});

test('a line that is not known to be structure stays masked', () => {
  const lines = [
    '1234-5678',
    '- blue-fish-tree',
    `MAILER=${STRONG}`,
    'pin: 1234',
    '# old password was tiger',
    'abcdefgh=',
  ];
  const value = lines.join('\n');
  for (const line of [...lines, STRONG]) {
    assert.equal(`${masked(value, `<${line}>`)}`, '<[REDACTED:V]>', line);
  }
});

test('a value is shown under its own name, though an earlier value holds it', () => {
  const values = [`password=${WEAK}`, WEAK].map((value, index) => ({ name: `V${index}`, value }));
  assert.equal(`${new Masker(matcherFor(values)).push(Buffer.from(`${WEAK}\n`))}`, '[REDACTED:V1]\n');
});

test('UTF-16 of either byte order is masked, and stays readable', () => {
  const encoders = [(text) => Buffer.from(text, 'utf16le'), (text) => Buffer.from(text, 'utf16le').swap16()];
  for (const encode of encoders) {
    for (const [value, printed = value] of [
      [STRONG],
      ['pässwörd'],
      ['пароль-密码-🔑'],
      [`password=${WEAK}`, WEAK],
      ['first line\nsecond line', 'first line\r\nsecond line'],
    ]) {
      assert.deepEqual(
        masked(value, encode(`\ufeffis ${printed}\r\n`)),
        encode('\ufeffis [REDACTED:V]\r\n'),
        value,
      );
    }
  }
});
