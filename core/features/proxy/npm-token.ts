/** npm refuses to publish unless it has a token for the registry, so it is given the placeholder as one. */
import { parseHost } from '../../protocol/rules/hosts.ts';
import type { Rules } from '../../protocol/rules/schema.ts';
import { type Proxied, placeholderFor } from './placeholders.ts';

const PUBLIC_REGISTRY = 'registry.npmjs.org';

/** Another registry is known by the routes that its rules took from the preset. */
function isForNpm({ hosts, ask = [] }: Rules): boolean {
  return hosts.includes(PUBLIC_REGISTRY) || ask.some((route) => route.includes('/-/npm/'));
}

function registriesOf({ hosts }: Rules): string[] {
  return hosts.map(parseHost).flatMap((host) => {
    if (!host || host.isWildcard) {
      return [];
    }
    return [host.port === undefined ? host.name : `${host.name}:${host.port}`];
  });
}

/** These variables beat any `.npmrc`. With two secrets for one registry there is none, so that the file chooses. */
export function npmTokenVariables(proxied: readonly Proxied[]): { name: string; value: string }[] {
  const isShared = (registry: string): boolean =>
    proxied.filter(({ rules }) => registriesOf(rules).includes(registry)).length > 1;
  return proxied
    .filter(({ rules }) => isForNpm(rules))
    .flatMap((secret) =>
      registriesOf(secret.rules)
        .filter((registry) => !isShared(registry))
        .map((registry) => ({
          name: `npm_config_//${registry}/:_authToken`,
          value: placeholderFor(secret, 'token'),
        })),
    );
}
