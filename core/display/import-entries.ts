/** A secret that is about to be imported, as a preview shows it. */
import type { Output } from '../protocol/methods.ts';
import type { PortableSecret } from '../protocol/secrets/portable.ts';
import { visible } from '../protocol/text.ts';
import { describeRules } from './rules.ts';

export type EntryPreview = Output<'share.open'>['entries'][number];

export function toEntryPreview({
  id,
  title,
  username,
  tags,
  fields,
  rules,
  approve,
}: PortableSecret): EntryPreview {
  const terms = [
    ...(rules ? [`Rules: ${describeRules(rules)}`] : []),
    ...fields.flatMap(({ name, value, isReference }) =>
      isReference ? `Fetches ${name} from ${visible(value)}` : [],
    ),
    ...(approve ? ['Asks at each use'] : []),
  ];
  return { id, title, username, tags, fields: fields.map(({ name }) => name), terms };
}
