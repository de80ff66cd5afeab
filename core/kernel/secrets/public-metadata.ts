/** Metadata is not encrypted and any agent can list it, so a secret that strays into it is refused. */

import { looksSecret } from '../../formats/dotenv/secrecy.ts';
import { SHORTEST_MASKED } from '../../masking/settings.ts';
import { Failure } from '../../protocol/errors.ts';
import { secretsIn } from '../audit/call-log.ts';
import type { Invocation } from '../dispatch/invocation.ts';

const LONGER_THAN_A_WORD = 16;

/** As in postgres://app:PASSWORD@db, or ?password=… */
const CREDENTIAL_IN_URL =
  /:\/\/[^/?#\s:@]*:(?!\d+[/?#])\S+@|[?&;#]([\w-]*[_-])?(password|passwd|pwd|secret|token|api_?key|sig|signature)=[^&;\s]{6}/i;

export function hasCredential(url: string): boolean {
  return CREDENTIAL_IN_URL.test(url);
}

function refusal(part: string, what: string): Failure {
  return new Failure(
    'bad_input',
    `There seems to be ${what} in the ${part}, where every agent would see it.`,
    'Nothing was stored. Take it out, and give it as the value of a field: --field-stdin NAME',
  );
}

/** `parts` has the texts of each kind, and `stored` the secret values that come with the same call. */
export function refuseSecretsInMetadata(
  call: Invocation,
  parts: Record<string, readonly string[]>,
  stored: readonly string[] = [],
): void {
  // A plain word may well be both a password and a name, as `postgres` often is.
  const isTelling = (text: string): boolean =>
    text.length >= LONGER_THAN_A_WORD || (text.length >= SHORTEST_MASKED && looksSecret('', text));
  for (const [part, texts] of Object.entries(parts)) {
    for (const text of texts) {
      if (hasCredential(text)) {
        throw refusal(part, 'a password');
      }
      // An AWS key id names an account, and is often kept as the username.
      const found = secretsIn(call, text).filter(({ label }) => label !== 'aws-key-id');
      const held = [
        ...found.map(({ start, end }) => text.slice(start, end)),
        ...stored.filter((value) => text.includes(value)),
      ];
      if (held.some(isTelling)) {
        throw refusal(part, 'a secret');
      }
    }
  }
}

/** `--field "$BASE64=="`, with the name forgotten, would make the value the field's name. */
export function refuseValueAsName(fields: readonly { name: string; value: string }[]): void {
  if (
    fields.some(
      ({ name, value }) =>
        /^=?$/.test(value) &&
        (name.length + value.length + 1) % 4 === 0 &&
        (value === '=' || looksSecret('', name)),
    )
  ) {
    throw refusal("field's name", 'a value in base64');
  }
}
