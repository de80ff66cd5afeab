/** Checks the listener's settings, and says what they mean. */
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import { Failure } from '../../protocol/errors.ts';
import { type ListenerConfig, parseListen } from '../../protocol/remote/listen.ts';
import { isLoopbackName } from '../../protocol/rules/hosts.ts';
import { visible } from '../../protocol/text.ts';

export function unbracketed(host: string): string {
  return host.replace(/^\[|\]$/g, '');
}

function badTls(problem: string, hint: string): Failure {
  return new Failure('bad_input', problem, `Nothing was changed. ${hint}`);
}

function certificateOf({ listen, tls }: ListenerConfig): X509Certificate | undefined {
  if (!tls) {
    if (!isLoopbackName(parseListen(listen)?.host ?? '')) {
      throw badTls(
        `${listen} is not loopback, so it needs TLS.`,
        'Give --tls-cert and --tls-key, or listen on 127.0.0.1.',
      );
    }
    return undefined;
  }
  let certificate: X509Certificate;
  let isPair: boolean;
  try {
    certificate = new X509Certificate(tls.cert);
    isPair = certificate.checkPrivateKey(createPrivateKey(tls.key));
  } catch {
    throw badTls(
      'The certificate or its key cannot be read.',
      'Give both in PEM, the key with no passphrase.',
    );
  }
  if (!isPair) {
    throw badTls(
      "The key is not the certificate's.",
      "The server's own certificate comes first in its file.",
    );
  }
  if (Date.parse(certificate.validTo) < Date.now()) {
    throw badTls(`The certificate expired on ${certificate.validTo}.`, 'Give a new one to serve start.');
  }
  return certificate;
}

/** Any other name could be one that a web page has pointed at this address. */
export function hostCheck(config: ListenerConfig): (hostname: string) => boolean {
  const certificate = certificateOf(config);
  return (hostname) => {
    const bare = unbracketed(hostname);
    return (
      isLoopbackName(hostname) ||
      config.hosts.includes(hostname) ||
      (isIP(bare) ? certificate?.checkIP(bare) : certificate?.checkHost(bare)) !== undefined
    );
  };
}

/** Where it listens on every address, the certificate tells what to call it. */
export function urlOf(config: ListenerConfig, host: string, port: number): string {
  const named = /(?:DNS|IP Address):([\w.-]+)(?:,|$)/.exec(certificateOf(config)?.subjectAltName ?? '')?.[1];
  const isEvery = ['0.0.0.0', '[::]'].includes(host);
  return `${config.tls ? 'https' : 'http'}://${isEvery ? (named ?? 'localhost') : host}:${port}`;
}

export function describeListener(config: ListenerConfig): string[] {
  const certificate = certificateOf(config);
  const isLocal = isLoopbackName(parseListen(config.listen)?.host ?? '');
  return [
    `Listen on ${config.listen}, which ${isLocal ? 'every user of this machine' : 'other machines'} can reach`,
    ...(certificate ? [`With TLS, as ${visible(certificate.subjectAltName ?? certificate.subject)}`] : []),
    ...(config.hosts.length > 0 ? [`Also answer to ${config.hosts.join(', ')}`] : []),
    'It stays on, across restarts too, until it is stopped',
  ];
}
