/** Files that parse as named values, but whose values would be wrong or incomplete if they were read so. */
import { Failure } from '../../protocol/errors.ts';
import { quoted } from '../../protocol/text.ts';
import { parseDotenv } from '../dotenv/dotenv-dialect.ts';
import { LARGEST_ENV_FILE } from '../dotenv/reader.ts';
import { columnKey } from './columns.ts';
import { type Json, leaves, membersAt } from './containers/json.ts';

const ENCRYPTED_VALUES: [start: RegExp, program: string][] = [
  [/^ENC\[AES256_GCM,data:/, 'SOPS'],
  [/^encrypted:B[\w+/]{100}/, 'dotenvx'],
  [/^\$ANSIBLE_VAULT;/, 'Ansible Vault'],
  [/^EJ\[1:/, 'EJSON'],
];
const CIPHERTEXT_NAME = /^(ciphertext|(en)?crypted(data|payload|vault|content|blob)?)$/;
const PAYLOAD_NAME = /^(ct|cipher|enc|data|payload|content|blob|db|vault|box|sealed|value)$|encrypted$/;
const CIPHER_SETTING_NAME = /^(iv|nonce|salt|cipher|kdf\w*|mac|hmac|authtag|iterations|encrypt(ed|ion))$/;
const ENCODED_BYTES = /^(?!\w+:\/\/)[\w+/=.:|$-]{16,}$/;

export function refuseEncryptedValue(name: string, value: string): void {
  const [, program] = ENCRYPTED_VALUES.find(([start]) => start.test(value)) ?? [];
  if (program !== undefined) {
    throw new Failure(
      'bad_input',
      `The value of ${quoted(name)} is encrypted with ${program}.`,
      `Nothing was imported. Decrypt the file with ${program}, and pipe the result to: agent-password import -`,
    );
  }
}

/**
 * Whether it has encoded bytes under a name for ciphertext, under a general name beside one of a cipher's settings, or
 * under any name as the only such member beside two settings.
 */
export function looksEncrypted(json: Json): boolean {
  const members = leaves(json, '')
    .filter(([, text]) => text !== '' && text !== 'false')
    .map(([name, text]) => ({ key: columnKey(name), text }));
  const settings = [...new Set(members.map(({ key }) => key))].filter((key) => CIPHER_SETTING_NAME.test(key));
  const encoded = members.filter(({ key, text }) => !settings.includes(key) && ENCODED_BYTES.test(text));
  if (settings.length >= 2 && encoded.length === 1) {
    return true;
  }
  return members.some(
    ({ key, text }) =>
      (CIPHERTEXT_NAME.test(key) || (PAYLOAD_NAME.test(key) && settings.some((other) => other !== key))) &&
      ENCODED_BYTES.test(text),
  );
}

/** The name of the first list of records in it. Such a list holds the entries of some program's export. */
export function recordListIn(json: Json): string | undefined {
  for (const [name, value] of membersAt(json)) {
    const isRecordList =
      Array.isArray(value) && value.some((each) => each !== null && typeof each !== 'string');
    const found = isRecordList ? name : recordListIn(value);
    if (found !== undefined) {
      return found;
    }
  }
  return undefined;
}

/** dotenv also reads `name: value`, so YAML, INI and a product's text export can all pass for a .env file. */
export function refuseStructuredText(text: string): void {
  const { entries, unread } = parseDotenv(text.slice(0, LARGEST_ENV_FILE));
  const lines = text.slice(0, LARGEST_ENV_FILE).split(/\r\n?|\n/);
  const lineAt = (line: number): string => lines[line - 1] ?? '';
  const hasSections = unread.some((line) => /^\s*\[.+\]\s*$/.test(lineAt(line)));
  const hasHeadings = unread.some((line) => /^\s*[\w.-]+:\s*$/.test(lineAt(line)));
  const values = new Map<string, string>();
  for (const { name, value, line } of entries) {
    const [, indent, colon] = /^(\s*)[\w.-]+(:)/.exec(lineAt(line)) ?? [];
    const isRepeated = (values.get(name) ?? value) !== value;
    if ((isRepeated && (colon || hasSections)) || (indent && hasHeadings)) {
      throw new Failure(
        'bad_input',
        `The file has sections or records, as line ${line} shows, and is not an export that is known.`,
        'Nothing was imported. Export as CSV or JSON. If it is a .env file, add --format env.',
      );
    }
    values.set(name, value);
  }
}
