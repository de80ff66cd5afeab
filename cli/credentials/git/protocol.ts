/** The lines that git and a credential helper exchange, as git-credential(1) describes them. */
import { Failure } from '../../../core/protocol/errors.ts';
import { webUrl } from '../logins.ts';

export interface Target {
  /** Scheme, host and port. */
  origin: string;
  username: string | undefined;
  /** Git gives it only with `credential.useHttpPath`. */
  path: string | undefined;
}

/** The last value of a key counts, and an empty line ends the list. */
export function parseAttributes(text: string): Map<string, string> {
  const attributes = new Map<string, string>();
  for (const [index, line] of text.split(/\r?\n/).entries()) {
    if (line === '') {
      break;
    }
    const separator = line.indexOf('=');
    if (separator < 0) {
      throw new Failure(
        'bad_input',
        `Line ${index + 1} of the input is not key=value.`,
        'Git runs this helper itself. See: git help credential',
      );
    }
    attributes.set(line.slice(0, separator), line.slice(separator + 1));
  }
  return attributes;
}

/** Undefined for anything but a plain HTTP or HTTPS host, as when git wants a mail server's password. */
export function targetOf(attributes: ReadonlyMap<string, string>): Target | undefined {
  const protocol = attributes.get('protocol') ?? '';
  const host = attributes.get('host') ?? '';
  const isPlain = /^https?$/i.test(protocol) && /^[\w.:[\]-]+$/.test(host);
  const origin = isPlain ? webUrl(`${protocol}://${host}`)?.origin : undefined;
  return origin === undefined
    ? undefined
    : { origin, username: attributes.get('username') || undefined, path: attributes.get('path') };
}

export function credentialLines(id: string, pair: { username: string; password: string }): string {
  const lines = Object.entries(pair).map(([key, value]) => {
    if (/[\r\n\0]/.test(value)) {
      throw new Failure(
        'bad_input',
        `The ${key} of ${id} has a line break or a NUL in it, which git's protocol cannot carry.`,
        `Store it again without one: agent-password secret put ${id}`,
      );
    }
    return `${key}=${value}\n`;
  });
  return lines.join('');
}
