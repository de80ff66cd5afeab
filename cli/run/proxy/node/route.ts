/** What `run` tells the preload in each Node process of the command. */
import { isRecord } from '../../../../core/protocol/errors.ts';

export const ROUTE_VARIABLE = 'PASSWORD_PROXY_ROUTE';

export interface Route {
  url: string;
  /** As the rules spell them. */
  hosts: readonly string[];
  refusesOthers: boolean;
  /** Of this run's CA, in PEM. */
  certificate: string;
}

function isRoute(value: unknown): value is Route {
  return (
    isRecord(value) &&
    typeof value.url === 'string' &&
    URL.canParse(value.url) &&
    Array.isArray(value.hosts) &&
    value.hosts.every((host) => typeof host === 'string') &&
    typeof value.refusesOthers === 'boolean' &&
    typeof value.certificate === 'string'
  );
}

/** Undefined if the variable was dropped or changed, or this Node is too old to check it. */
export function routeIn(env: NodeJS.ProcessEnv): Route | undefined {
  try {
    const value: unknown = JSON.parse(env[ROUTE_VARIABLE] ?? '');
    return isRoute(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** Ours goes first, so that a preload of the user's wraps what ours has set up. */
export function nodeVariables(
  env: NodeJS.ProcessEnv,
  preloadPath: string,
  route: Route,
): Record<string, string> {
  // Inside double quotes, NODE_OPTIONS knows only the backslash as an escape.
  const option = `--require "${preloadPath.replace(/["\\]/g, '\\$&')}"`;
  const own = env.NODE_OPTIONS?.trim() ?? '';
  const { url, hosts, refusesOthers, certificate } = route;
  return {
    NODE_OPTIONS: own.includes(option) ? own : `${option} ${own}`.trim(),
    NODE_USE_ENV_PROXY: '1',
    [ROUTE_VARIABLE]: JSON.stringify({ url, hosts, refusesOthers, certificate }),
  };
}
