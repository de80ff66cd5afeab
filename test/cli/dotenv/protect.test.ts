import assert from 'node:assert/strict';
import { lstatSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { needs } from '../../support/needs.ts';
import { filesHolding } from '../../support/scratch.ts';
import { userWithSecrets } from '../../support/user.ts';

const PLAIN = `# The shop\nPORT=3000\nexport STRIPE_KEY = "planted-é-1" # live\n\nDB_PASSWORD='planted $x'\nPEM="planted-a\nplanted-b"\nESCAPED_KEY="planted\\nc"\nEMPTY_KEY=\n`;
const PROTECTED = `# The shop\nPORT=3000\n#vault:export STRIPE_KEY = agent-password:shop/STRIPE_KEY:value # live\n\n#vault:DB_PASSWORD=agent-password:shop/DB_PASSWORD:value\n#vault:PEM=agent-password:shop/PEM:value\n#vault:ESCAPED_KEY=agent-password:shop/ESCAPED_KEY:value\nEMPTY_KEY=\n`;

async function withEnv(t, content) {
  const user = await userWithSecrets(t);
  const path = join(user.project, '.env');
  writeFileSync(path, content, { mode: 0o640 });
  return { user, path, text: () => readFileSync(path, 'utf8') };
}

for (const [name, save] of Object.entries({
  'UTF-8': (text) => Buffer.from(text),
  'UTF-16 with CRLF': (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'),
  'a legacy code page': (text) => Buffer.from(text, 'latin1'),
})) {
  test(`a file in ${name} is protected, used by run, and restored to the byte`, needs(), async (t) => {
    const { user, path } = await withEnv(t, save(PLAIN));
    assert.deepEqual((await user.json('protect --dry-run')).kept, ['PORT', 'EMPTY_KEY']);
    assert.deepEqual(readFileSync(path), save(PLAIN));
    assert.doesNotMatch(await user.ok('protect'), /planted/);
    assert.deepEqual(
      [readFileSync(path), statSync(path).mode & 0o777, filesHolding(user.home, 'planted')],
      [save(PROTECTED), 0o640, []],
    );
    assert.deepEqual((await user.json('protect')).protected, []);

    await user.grant('shop/*');
    assert.equal(await user.ok('run printenv PORT STRIPE_KEY'), '3000\n[REDACTED:STRIPE_KEY]\n');
    assert.equal(
      await user.ok('run --no-mask printenv STRIPE_KEY PEM'),
      'planted-é-1\nplanted-a\nplanted-b\n',
    );
    await user.fails(5, 'unprotect');
    await user.prove('unprotect');
    assert.deepEqual([readFileSync(path), statSync(path).mode & 0o777], [save(PLAIN), 0o600]);
  });
}

test(
  'the file stays as it is unless every value was stored, and no stored value is lost or confirmed',
  needs(),
  async (t) => {
    const { user, path, text } = await withEnv(t, 'NEW_KEY=planted-new\nAPI_KEY=planted-1\n');
    await user.ok('vault lock');
    await user.fails(5, 'protect');
    await user.prove('secret put shop/API_KEY --type api_key --field value=planted-1');
    const rightGuess = await user.fails(5, 'protect');
    writeFileSync(path, 'NEW_KEY=planted-new\nAPI_KEY=planted-2\n');
    assert.deepEqual(await user.fails(5, 'protect'), rightGuess);
    assert.match((await user.fails(1, ['protect', ...user.proof])).hint, /--overwrite/);
    assert.deepEqual(
      [text(), (await user.json('secrets list shop/*')).length],
      ['NEW_KEY=planted-new\nAPI_KEY=planted-2\n', 1],
    );
    await user.prove('protect --overwrite');

    await user.prove(['secret', 'put', 'shop/API_KEY', '--field', "value=it's # changed"]);
    await user.prove('unprotect');
    assert.equal(text(), "NEW_KEY=planted-new\nAPI_KEY=`it's # changed`\n");
  },
);

test(
  'a doubtful line is left and named; an overridden one is kept; a link is followed',
  needs(),
  async (t) => {
    const { user, text } = await withEnv(
      t,
      'A_KEY=planted#rest\nB_KEY=planted-old\nB_KEY=planted-new\n# C_KEY=planted-c\nNAME=shop\n',
    );
    symlinkSync('.env', join(user.project, '.env.production'));
    const result = await user.json('protect .env.production --secret NAME');
    assert.deepEqual(
      result.protected.map(({ id }) => id),
      ['B_KEY.line2', 'B_KEY', 'NAME'].map((name) => `shop/production/${name}`),
    );
    assert.match(result.warnings.join('\n'), /A_KEY on line 1 is cut.*left in the file.*comment on line 4/s);
    assert.ok(
      lstatSync(join(user.project, '.env.production')).isSymbolicLink() &&
        text().startsWith('A_KEY=planted#rest\n#vault:B_KEY=agent-password:'),
    );
    await user.ok('protect --dialect compose');
    await user.grant('shop/A_KEY');
    assert.equal(await user.ok('secrets get shop/A_KEY'), 'planted#rest\n');
  },
);

test(
  'under Compose rules nothing that was written is lost to an expansion, and templates still work',
  needs(),
  async (t) => {
    const content = `A_KEY=pa$Word99x\nB_KEY="planted-b"#note\nURL=pg://app:$B_KEY@db\n`;
    const { user, text } = await withEnv(t, content);
    await user.ok('protect --dialect compose');
    assert.equal(
      text(),
      '#vault-dialect:compose\n#vault:A_KEY=agent-password:shop/A_KEY:value\n' +
        '#vault:B_KEY="agent-password:shop/B_KEY:value"#note\n#vault:URL=pg://app:$B_KEY@db\n',
    );
    await user.grant('shop/*');
    assert.equal(await user.ok('secrets get shop/A_KEY'), 'pa$Word99x\n');
    assert.equal(await user.ok('run --dialect compose printenv URL'), 'pg://app:[REDACTED:B_KEY]@db\n');
    await user.prove('unprotect --dialect compose');
    assert.equal(text(), content);
  },
);
