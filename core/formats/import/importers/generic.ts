/** Files of no product in particular. */
import { Failure } from '../../../protocol/errors.ts';
import { quoted } from '../../../protocol/text.ts';
import { canBeTold, columnsOf, entryOfRow } from '../columns.ts';
import { at, type Json, leaves, listAt, membersAt, textAt } from '../containers/json.ts';
import type { Entry } from '../entry.ts';
import type { Findings } from '../findings.ts';
import type { CsvImporter, JsonImporter } from '../importer.ts';
import { looksEncrypted, recordListIn } from '../lookalikes.ts';
import type { ImportOptions } from '../options.ts';
import { addVariable } from '../variables.ts';

const LONGEST_PATH = 1000;

export const ANY_CSV: CsvImporter = { format: 'csv', name: 'CSV', marks: [] };

export const VARIABLE_CSVS = ['key', 'name'].map(
  (heading): CsvImporter => ({
    format: 'csv',
    name: 'CSV of names and values',
    marks: [heading, 'value'],
    hasOnlyMarks: true,
    readRow: (cell, findings) => addVariable(cell(heading).trim(), cell('value'), findings),
  }),
);

function addMembers(json: Json, path: string, findings: Findings): void {
  for (const [key, value] of membersAt(json)) {
    const name = (path + key).slice(0, LONGEST_PATH);
    if (typeof value === 'string') {
      addVariable(name, value, findings);
    } else if (value instanceof Map && value.size > 0) {
      addMembers(value, `${name}_`, findings);
    } else {
      findings.skip(name, Array.isArray(value) ? 'it is a list' : 'it has no value');
    }
  }
}

function refuseUnknownExport(json: Json): void {
  const members = membersAt(json);
  const hasOnlyLists = members.every(([, value]) => Array.isArray(value));
  const list = recordListIn(json) ?? (hasOnlyLists ? members[0]?.[0] : undefined);
  if (list !== undefined) {
    throw new Failure(
      'bad_input',
      `The JSON is not an export that is known: the entries in its list ${quoted(list)} cannot be read.`,
      'Nothing was imported. Export as CSV, or write it as {"NAME": "value"} or [{"title": …, "password": …}].',
    );
  }
}

/** It is a guess from the members' names, so `--format json` turns the refusal into a warning. */
function doubtCiphertext(json: Json, findings: Findings, format: ImportOptions['format']): void {
  if (!looksEncrypted(json)) {
    return;
  }
  const message = 'The JSON looks encrypted, so its values may be ciphertext and not your secrets.';
  if (format !== 'json') {
    throw new Failure(
      'bad_input',
      message,
      'Nothing was imported. Export it again without encryption. If it is not encrypted, add --format json.',
    );
  }
  findings.warn(message);
}

export const FLAT_JSON: JsonImporter = {
  format: 'json',
  name: 'JSON',
  recognises: (json) => json instanceof Map,
  read(json, findings, { format }) {
    refuseUnknownExport(json);
    doubtCiphertext(json, findings, format);
    addMembers(json, '', findings);
  },
};

/** Reads an object as a row, with its keys for headings. */
export function entryOfObject(json: Json): Entry {
  const members = leaves(json, '');
  const columns = columnsOf(members.map(([label]) => label));
  return entryOfRow(
    columns,
    members.map(([, value]) => value),
  );
}

export const JSON_LIST: JsonImporter = {
  format: 'json',
  name: 'JSON list',
  recognises: (json) => listAt(json).some((item) => canBeTold(membersAt(item).map(([key]) => key))),
  read(json, findings, { format }) {
    doubtCiphertext(json, findings, format);
    for (const [index, item] of listAt(json).entries()) {
      const isVariable =
        membersAt(item).length === 2 && typeof at(item, 'value') === 'string' && textAt(item, 'name') !== '';
      if (isVariable) {
        addVariable(textAt(item, 'name'), textAt(item, 'value'), findings);
      } else if (item instanceof Map) {
        findings.addEntry(entryOfObject(item));
      } else {
        findings.skip(`item ${index + 1}`, 'it is not an object');
      }
    }
  },
};
