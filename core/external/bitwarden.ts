import type { Target } from '../protocol/secrets/external.ts';
import { memberAt, parsed } from './json.ts';
import { type Problem, type Provider, storeSignIn } from './provider.ts';

type BitwardenTarget = Extract<Target, { program: 'bw' }>;

function candidates(item: unknown, { part, fieldName }: BitwardenTarget): unknown[] {
  if (fieldName === undefined) {
    return [part === 'notes' ? memberAt(item, part) : memberAt(item, 'login', part)];
  }
  const fields = memberAt(item, 'fields');
  return (Array.isArray(fields) ? fields : [])
    .filter((field) => memberAt(field, 'name') === fieldName)
    .map((field) => memberAt(field, 'value'));
}

function valueIn(output: string, target: BitwardenTarget): string | Problem {
  const item = parsed(output);
  // bw searches by name for whatever it does not take for an id.
  if (memberAt(item, 'id') !== target.itemId) {
    return ['bw printed something other than that item', 'The human can try bw get item in a terminal.'];
  }
  if (memberAt(item, 'deletedDate')) {
    return ['the item is in the trash', 'Restore it in Bitwarden, then run bw sync.'];
  }
  const [value, ...others] = candidates(item, target);
  return typeof value === 'string' && others.length === 0
    ? value
    : ['the item has no such field, or more than one', 'Check the end of the reference, then run bw sync.'];
}

export function bitwarden(target: BitwardenTarget): Provider {
  const unlock = storeSignIn('bw unlock --raw', target.signIn);
  return {
    title: 'Bitwarden',
    args: ['get', 'item', target.itemId, '--nointeraction'],
    signIn: { id: target.signIn, variable: 'BW_SESSION', hint: unlock },
    problems: [
      [/You are not logged in/, 'bw is not signed in', `The human can run bw login. ${unlock}`],
      [/vault is locked|session key is invalid/i, 'bw is locked, or the stored session has ended', unlock],
      [/Not found\./, 'it has no such item', "Check the item's id, then run bw sync."],
      [
        /restricted by organizational policy/,
        'a policy of the organisation hides the item',
        'Ask its administrator.',
      ],
    ],
    valueIn: (output) => valueIn(output, target),
  };
}
