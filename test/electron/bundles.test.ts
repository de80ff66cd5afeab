import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { ROOT } from '../support/user.ts';

/** A message from each of yauzl, csv-parse and sax. */
const IMPORT_PARSERS = ['end of central directory', 'CSV_QUOTE_NOT_CLOSED', 'Unclosed root tag'];
/** A name from each of jsonc-parser, unbash and toml-eslint-parser. */
const SETTINGS_PARSERS = ['InvalidCommentToken', 'AnsiCQuoted', 'TOMLTopLevelTable'];
const BROKERS = ['app/main.cjs', 'headless.cjs'];

function foundIn(bundle, markers) {
  const code = readFileSync(join(ROOT, 'dist', bundle), 'utf8');
  return markers.filter((marker) => code.includes(marker));
}

test("the parsers of imports are in the reader's bundle, and in neither broker's", () => {
  const found = ['app/reader.cjs', ...BROKERS].map((bundle) => foundIn(bundle, IMPORT_PARSERS));
  assert.deepEqual(found, [IMPORT_PARSERS, [], []]);
});

test("the parsers of agents' settings are in the set-up helper's bundle, and in neither broker's", () => {
  const found = ['app/agent-setup.cjs', ...BROKERS].map((bundle) => foundIn(bundle, SETTINGS_PARSERS));
  assert.deepEqual(found, [SETTINGS_PARSERS, [], []]);
});

test("the panel's bundle has nothing of the main window's bridge", () => {
  const found = ['app/page.js', 'app/panel.js'].map((bundle) => foundIn(bundle, ['clipboard.copyField']));
  assert.deepEqual(found, [['clipboard.copyField'], []]);
});

test("the schemas are in none of the CLI's first bundles", () => {
  const found = ['replies.cjs', 'main.cjs', 'get.cjs', 'run.cjs', 'hook.cjs'].map(
    (bundle) => foundIn(bundle, ['$ZodObject']).length,
  );
  assert.deepEqual(found, [1, 0, 0, 0, 0]);
});
