/** What `export` writes. Nothing is renamed or tidied, so the secrets come back as they were. */
import { hasCode } from '../../../protocol/errors.ts';
import { portableSecret } from '../../../protocol/secrets/portable.ts';
import { quoted } from '../../../protocol/text.ts';
import { FIELD_COLUMNS } from '../../export/csv.ts';
import { at, type Json, type JsonObject, listAt, membersAt, parseJson, textAt } from '../containers/json.ts';
import type { Findings } from '../findings.ts';
import type { CellOf, CsvImporter, JsonImporter } from '../importer.ts';

const RULE_SWITCHES = ['encodedSlashes', 'toolsOnly', 'modelKey'];
const BOOLEANS = new Map<Json, boolean>([
  ['true', true],
  ['false', false],
]);

/** The parser gives objects as maps, and booleans as text. */
function plain(json: Json): unknown {
  return json instanceof Map
    ? Object.fromEntries([...json].map(([name, value]) => [name, plain(value)]))
    : json;
}

function rulesIn(json: Json): unknown {
  const members = membersAt(json).map(([name, value]) => [
    name,
    RULE_SWITCHES.includes(name) ? (BOOLEANS.get(value) ?? value) : plain(value),
  ]);
  return json instanceof Map ? Object.fromEntries(members) : json;
}

function warnOfUnknown(item: Json, findings: Findings): void {
  const unknown = membersAt(item).filter(
    ([name]) => name !== 'references' && !Object.hasOwn(portableSecret.shape, name),
  );
  if (unknown.length > 0) {
    const names = unknown.map(([name]) => quoted(name)).join(', ');
    findings.warn(`${quoted(textAt(item, 'id'))} comes without ${names}, which this version does not know.`);
  }
}

function addExported(item: Json, findings: Findings): void {
  warnOfUnknown(item, findings);
  const references = new Map(membersAt(item, 'references'));
  const values = new Map([...membersAt(item, 'fields'), ...references]);
  const member = (name: string): Json | undefined => at(item, name) ?? undefined;
  const [rules, labels, variables] = [member('rules'), member('labels'), member('variables')];
  findings.addSecret({
    id: textAt(item, 'id'),
    type: member('type'),
    title: member('title'),
    service: member('service'),
    username: member('username'),
    url: member('url'),
    tags: member('tags'),
    fields: [...values].map(([name, value]) => ({
      name,
      value,
      ...(references.has(name) ? { isReference: true } : {}),
    })),
    ...(member('expiresAt') ? { expiresAt: member('expiresAt') } : {}),
    ...(textAt(item, 'disabled').toLowerCase() === 'true' ? { disabled: true } : {}),
    ...(member('approve') ? { approve: member('approve') } : {}),
    ...(rules === undefined ? {} : { rules: rulesIn(rules) }),
    ...(labels === undefined ? {} : { labels: plain(labels) }),
    ...(variables === undefined ? {} : { variables: plain(variables) }),
  });
}

export const OWN_JSON: JsonImporter = {
  format: 'json',
  name: 'agent-password JSON',
  recognises: (json) =>
    listAt(json).some((item) => textAt(item, 'id') !== '' && at(item, 'fields') instanceof Map),
  read(json, findings) {
    for (const item of listAt(json)) {
      addExported(item, findings);
    }
  },
};

function itemOfRow(cell: CellOf, findings: Findings): JsonObject {
  const jsonIn = (key: string): Json =>
    parseJson(cell(key).trim() || '{}', (warning) => findings.warn(warning));
  const fields = new Map(membersAt(jsonIn('fields')).map(([name, value]) => [name, value ?? cell(name)]));
  // A cell that was filled in after the export.
  for (const name of FIELD_COLUMNS.filter((each) => cell(each) !== '' && !fields.has(each))) {
    fields.set(name, cell(name));
  }
  const tags = cell('tags').startsWith('[') ? jsonIn('tags') : cell('tags').split(',').filter(Boolean);
  return new Map<string, Json>([
    ...['id', 'type', 'title', 'service', 'username', 'url', 'disabled'].map(
      (key) => [key, cell(key)] as const,
    ),
    ['expiresAt', cell('expiresat')],
    ['tags', tags],
    ['fields', fields],
    ['references', jsonIn('references')],
  ]);
}

export const OWN_CSV: CsvImporter = {
  format: 'csv',
  name: 'agent-password CSV',
  marks: ['id', 'type', 'expiresat', 'fields', 'references'],
  lastNeeded: 'fields',
  readRow(cell, findings) {
    try {
      addExported(itemOfRow(cell, findings), findings);
    } catch (error) {
      if (!hasCode(error, 'bad_input')) {
        throw error;
      }
      findings.skip(cell('id'), 'its tags, fields or references are not valid JSON');
    }
  },
};
