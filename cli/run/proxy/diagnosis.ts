/** Explains a command's failure where a secret was never used, since the tool itself only sees a 401 or a TLS error. */
import type { Output } from '../../../core/protocol/methods.ts';

const MOST_NAMED = 3;

function listed(names: string[]): string {
  const more = names.length - MOST_NAMED;
  return names.slice(0, MOST_NAMED).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

export class Diagnosis {
  readonly #secrets: NonNullable<Output<'proxy.open'>['secrets']>;
  readonly #called = new Set<string>();
  readonly #connected = new Set<string>();
  readonly #otherHosts: string[] = [];

  constructor(secrets: Output<'proxy.open'>['secrets'] = []) {
    this.#secrets = secrets;
  }

  /** Takes a line that the broker sent. */
  note({ secret, stage, otherHost }: Record<string, unknown>): void {
    if (typeof secret === 'string') {
      (stage === 'called' ? this.#called : this.#connected).add(secret);
    }
    if (typeof otherHost === 'string') {
      this.#otherHosts.push(otherHost);
    }
  }

  /** Undefined if every secret was used. */
  explanation(): string | undefined {
    const unused = this.#secrets.filter(({ id }) => !this.#called.has(id));
    const distrusted = unused.filter(({ id }) => this.#connected.has(id));
    if (unused.length === 0) {
      return undefined;
    }
    const suspects = distrusted.length > 0 ? distrusted : unused;
    const hosts = listed([...new Set(suspects.flatMap((secret) => secret.hosts))]);
    const fact = `The command failed, and no call with ${listed(suspects.map(({ id }) => id))} came through the proxy.`;
    if (distrusted.length > 0) {
      return `${fact} A client connected for ${hosts} but sent no request, so it probably does not trust the proxy's certificate. Have it read the file in $SSL_CERT_FILE.`;
    }
    const bypass = `If it called ${hosts}, it probably ignored HTTPS_PROXY, or had its own proxy setting or NODE_OPTIONS, and sent the placeholder. Have it use HTTPS_PROXY, or make the call with agent-password http.`;
    const others = `It did ask for ${listed(this.#otherHosts)}, which no rule covers: if the secret is for that, the human can add it with secret put --host.`;
    return [fact, bypass, ...(this.#otherHosts.length > 0 ? [others] : [])].join(' ');
  }
}
