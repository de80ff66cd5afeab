/** Keeps the company proxy's setting at hand, and says what a change of it means. */
import { X509Certificate } from 'node:crypto';
import type { VaultSource } from '../../kernel/api.ts';
import { Failure } from '../../protocol/errors.ts';
import type { CompanyProxy, CompanyProxyView } from '../../protocol/settings/company-proxy.ts';
import { visible } from '../../protocol/text.ts';
import { readCompanyProxy } from './company-proxy-record.ts';

export class CompanyProxySetting {
  readonly #file: VaultSource;
  #stored: CompanyProxy | 'damaged' | undefined;
  /** The record is read again after each unlock. */
  #readWith: symbol | undefined;

  constructor(file: VaultSource) {
    this.#file = file;
  }

  /** The same object until the next change or unlock. It outlasts a lock, as a running command's tunnels do. */
  get stored(): CompanyProxy | 'damaged' | undefined {
    if (this.#file.unlocked && this.#file.openAhead().keyEpoch !== this.#readWith) {
      this.reload();
    }
    return this.#stored;
  }

  reload(): void {
    const vault = this.#file.open();
    this.#stored = readCompanyProxy(vault);
    this.#readWith = vault.keyEpoch;
  }

  /** The proxy that a connection must use now, if any. */
  current(): CompanyProxy | undefined {
    const { stored } = this;
    if (stored === 'damaged') {
      throw new Failure(
        'tampered',
        "The company proxy's setting was edited outside agent-password, so nothing was sent.",
        'The human can set it again: agent-password settings set --company-proxy <url or none>',
      );
    }
    return stored;
  }

  view(): { companyProxy: CompanyProxyView | null; companyProxyDamaged: boolean } {
    const { stored } = this;
    if (stored === undefined || stored === 'damaged') {
      return { companyProxy: null, companyProxyDamaged: stored === 'damaged' };
    }
    const { url, direct, ca, login } = stored;
    return { companyProxy: { url, direct, ca, hasLogin: login !== undefined }, companyProxyDamaged: false };
  }
}

/** Every part must be a certificate and nothing else, since the setting is shown to any caller. */
function certificatesOf(ca: string): X509Certificate[] {
  const parts = ca.split(/(?<=-----END CERTIFICATE-----)/).filter((part) => part.trim() !== '');
  try {
    return parts.map((part) => {
      const [pem = ''] =
        /^-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----$/.exec(part.trim()) ?? [];
      return new X509Certificate(pem);
    });
  } catch {
    throw new Failure(
      'bad_input',
      "The company proxy's CA is not a certificate.",
      'Nothing was changed. Give it in PEM, with no key.',
    );
  }
}

/** The lines that the human confirms. They show no part of the login. */
export function describeProxy(proxy: CompanyProxy | undefined, hasLogin: boolean): string[] {
  if (!proxy) {
    return ['Connect directly, with no company proxy'];
  }
  const { url, direct, ca } = proxy;
  const encryption = new URL(url).protocol === 'http:' ? ', unencrypted' : '';
  return [
    `Send calls through the proxy ${url}`,
    ...(hasLogin ? [`Send that proxy a user name and password${encryption}`] : []),
    ...(direct.length > 0 ? [`Connect directly to ${direct.join(', ')}`] : []),
    ...certificatesOf(ca).map(({ subject = '', fingerprint256 }) => {
      const name = visible(subject.replaceAll('\n', ', '));
      return `Let the owner of this CA read every secret that is sent through the proxy: SHA-256 ${fingerprint256}, named ${name}`;
    }),
  ];
}
