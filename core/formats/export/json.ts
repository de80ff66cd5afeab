import type { PortableSecret } from '../../protocol/secrets/portable.ts';

export type Member = [name: string, value: string | null];

/** Written by hand, because an object would move names such as `2` to the front. */
export function orderedObject(members: Member[]): string {
  const written = members.map(([name, value]) => `${JSON.stringify(name)}: ${JSON.stringify(value)}`);
  return `{${written.join(', ')}}`;
}

export function referencesOf({ fields }: PortableSecret): Member[] {
  return fields.filter(({ isReference }) => isReference).map(({ name, value }) => [name, value]);
}

function secretText(secret: PortableSecret): string {
  const { id, type, title, username, url, tags, service, expiresAt, disabled } = secret;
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
  };
  const members = Object.entries(metadata)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `"${name}": ${JSON.stringify(value)}`);
  members.push(`"fields": ${orderedObject(secret.fields.map(({ name, value }) => [name, value]))}`);
  const references = referencesOf(secret);
  if (references.length > 0) {
    members.push(`"references": ${orderedObject(references)}`);
  }
  return `  {\n    ${members.join(',\n    ')}\n  }`;
}

export function jsonText(secrets: PortableSecret[]): string {
  return secrets.length === 0 ? '[]\n' : `[\n${secrets.map(secretText).join(',\n')}\n]\n`;
}
