import type { SchemeName } from '../../../protocol/rules/auth.ts';
import type { Scheme } from './scheme.ts';

/** Each is loaded, with its library, when a secret first needs it. */
const LOADERS: Record<SchemeName, () => Promise<Scheme>> = {
  bearer: async () => (await import('./bearer.ts')).bearer,
  basic: async () => (await import('./basic.ts')).basic,
  header: async () => (await import('./header.ts')).header,
  query: async () => (await import('./query.ts')).query,
  oauth2: async () => (await import('./oauth2.ts')).oauth2,
  'github-app': async () => (await import('./github-app.ts')).githubApp,
  hmac: async () => (await import('./hmac.ts')).hmac,
  'aws-sigv4': async () => (await import('./aws-sigv4.ts')).awsSigv4,
  'message-signature': async () => (await import('./message-signature.ts')).messageSignature,
};

const loaded = new Map<SchemeName, Promise<Scheme>>();

export function schemeNamed(name: SchemeName): Promise<Scheme> {
  const scheme = loaded.get(name) ?? LOADERS[name]();
  loaded.set(name, scheme);
  return scheme;
}
