/** A named value becomes an API key with the one field `value`. */
import { isId } from '../../protocol/references.ts';
import { quoted } from '../../protocol/text.ts';
import { REFERENCE_PREFIX } from '../dotenv/secrecy.ts';
import { idSlug } from './distinct-names.ts';
import type { Findings } from './findings.ts';
import { refuseEncryptedValue } from './lookalikes.ts';

export function addVariable(name: string, value: string, findings: Findings): void {
  refuseEncryptedValue(name, value);
  if (value.startsWith(REFERENCE_PREFIX)) {
    findings.skip(name, 'it is already an agent-password: reference');
    return;
  }
  if (/^(op|aws-sm|vault|vault\+http|bw):\/\//.test(value)) {
    findings.warn(
      `${quoted(name)} points to a secret kept elsewhere. It is imported as plain text, and is not resolved.`,
    );
  }
  const isUsable = isId(name);
  findings.addSecret({
    id: isUsable ? name : idSlug(name) || 'variable',
    type: 'api_key',
    title: isUsable ? '' : name,
    fields: [{ name: 'value', value }],
  });
}
