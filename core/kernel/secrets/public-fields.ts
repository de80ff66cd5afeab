import { looksSecret } from '../../formats/dotenv/secrecy.ts';

const PUBLIC_FIELDS = ['username', 'user', 'host', 'port', 'database', 'public_key'];

/** False for what only says where and who. Masking or reporting `postgres` or `alice` would be noise. */
export function isSecretField(id: string, field: string, value: string): boolean {
  const isUserName = field === 'value' && /(^|[/_])USER(NAME)?$/i.test(id) && !looksSecret('', value);
  return !PUBLIC_FIELDS.includes(field) && !isUserName;
}
