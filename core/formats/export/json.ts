import type { PortableSecret } from '../../protocol/secrets/portable.ts';

export type Member = [name: string, value: string | null];

/** A member at a time. Written by hand, because an object would move names such as `2` to the front. */
export function* objectText<Item>(items: Item[], toMember: (item: Item) => Member): Generator<string> {
  yield '{';
  for (const [index, item] of items.entries()) {
    const [name, value] = toMember(item);
    yield `${index > 0 ? ', ' : ''}${JSON.stringify(name)}: ${JSON.stringify(value)}`;
  }
  yield '}';
}

function fieldsText(fields: PortableSecret['fields']): Generator<string> {
  return objectText(fields, ({ name, value }) => [name, value]);
}

/** Empty for a secret that has no references. */
export function referencesText({ fields }: PortableSecret): string {
  const references = fields.filter(({ isReference }) => isReference);
  return references.length > 0 ? [...fieldsText(references)].join('') : '';
}

function* secretText(secret: PortableSecret): Generator<string> {
  const { id, type, title, username, url, tags, service, expiresAt, disabled, approve, rules, labels } =
    secret;
  const metadata = {
    id,
    type,
    title,
    username,
    url,
    tags,
    service: service || undefined,
    expiresAt,
    disabled,
    approve,
    rules,
    labels,
    variables: secret.variables,
  };
  const members = Object.entries(metadata)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `"${name}": ${JSON.stringify(value)}`);
  yield `  {\n    ${members.join(',\n    ')},\n    "fields": `;
  yield* fieldsText(secret.fields);
  const references = referencesText(secret);
  yield references ? `,\n    "references": ${references}\n  }` : '\n  }';
}

export function* jsonText(secrets: PortableSecret[]): Generator<string> {
  for (const [index, secret] of secrets.entries()) {
    yield index === 0 ? '[\n' : ',\n';
    yield* secretText(secret);
  }
  yield secrets.length === 0 ? '[]\n' : '\n]\n';
}
