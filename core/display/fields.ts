/** The names that people see for a secret's fields. The output is safe to show. */
import { visible } from '../protocol/text.ts';

const WORDS = new Map([
  ['totp', 'one-time code seed'],
  ['otp', 'one-time code'],
  ['oauth', 'OAuth'],
  ...'api aws ca cvv db dsn iban id ip jwt pem pin ssh ssl tls uri url'
    .split(' ')
    .map((word): [string, string] => [word, word.toUpperCase()]),
]);

/** The field's own label, or else "Private key" for `private_key`. A name such as `API_KEY` stays as it was typed. */
export function fieldLabel(name: string, labels: Record<string, string> = {}): string {
  const own = Object.hasOwn(labels, name) ? labels[name] : undefined;
  if (own || !/^[a-z][a-z\d]*(_[a-z\d]+)*$/.test(name)) {
    return visible(own || name);
  }
  const text = name
    .split('_')
    .map((word) => WORDS.get(word) ?? word)
    .join(' ');
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function fieldLabels(names: readonly string[], labels?: Record<string, string>): string {
  return names.map((name) => fieldLabel(name, labels)).join(', ');
}
