/** Which secret signs in at a container registry. */
import { isLoopbackName } from '../../../core/protocol/rules/hosts.ts';
import { isEnabled, type Login, preferring, webUrl } from '../logins.ts';

/** Marks a registry's login. `docker login` sets it, and it decides where several secrets match. */
export const DOCKER_TAG = 'docker';

/** The name under which Docker keeps Docker Hub's login, whichever of these hosts the user typed. */
const HUB = 'https://index.docker.io/v1/';
const HUB_HOSTS = ['docker.io', 'index.docker.io', 'registry-1.docker.io'];
const KNOWN_REGISTRIES = [HUB, 'ghcr.io', 'quay.io', 'registry.gitlab.com'];

/** As Docker's settings name it. */
export function registryName({ host }: URL): string {
  return HUB_HOSTS.includes(host) ? HUB : host;
}

/** Docker mostly names no scheme. That means HTTPS, but on loopback it falls back to HTTP. */
function originsOf(server: string): string[] {
  const url = webUrl(server);
  if (!url) {
    return [];
  }
  if (url.protocol === 'https:' && HUB_HOSTS.includes(url.host)) {
    return HUB_HOSTS.map((host) => `https://${host}`);
  }
  const mayBePlain = !server.includes('://') && isLoopbackName(url.hostname);
  return [url.origin, ...(mayBePlain ? [new URL(`http://${server}`).origin] : [])];
}

export function isTagged({ secret }: Login): boolean {
  return secret.tags.includes(DOCKER_TAG);
}

export function loginsAt(logins: Login[], server: string): Login[] {
  const origins = originsOf(server);
  const fitting = logins.filter((login) => login.origins.some((origin) => origins.includes(origin)));
  return preferring(preferring(fitting, isEnabled), isTagged);
}

export function registriesOf({ origins }: Login): string[] {
  return origins.map((origin) => registryName(new URL(origin)));
}

/** Most logins are for web sites, so only the tagged ones count, and those at a well-known or `named` registry. */
export function registriesAmong(logins: Login[], named: string[]): string[] {
  const known = [...KNOWN_REGISTRIES, ...named];
  const found = logins.flatMap((login) =>
    registriesOf(login).filter((name) => isTagged(login) || known.includes(name)),
  );
  return [...new Set(found)].filter((name) => loginsAt(logins, name).length > 0);
}
