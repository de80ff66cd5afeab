/** A proxy in the user's environment is never used by the broker, since an agent could have set it. */
import { Failure, hasCode } from '../core/protocol/errors.ts';

export const PROXY_VARIABLES = ['HTTPS_PROXY', 'HTTP_PROXY', 'ALL_PROXY'].flatMap((name) => [
  name,
  name.toLowerCase(),
]);

/** The codes that a direct connection fails with on a network that demands a proxy. */
const NO_WAY_OUT =
  /^The call to .* \((ENOTFOUND|EAI_\w+|ECONNREFUSED|ECONNRESET|E(HOST|NET)UNREACH|ETIMEDOUT)\)\.$/;
const TO_LOOPBACK = /^The call to (localhost|127(\.\d+){3}|\[::1\])[: ]/;

/** The proxy of an enclosing `run --proxy` is not the user's. */
export function isUsersProxy(url: string | undefined): boolean {
  return Boolean(url) && !url?.startsWith('http://agent-password:');
}

/** `source` says where the proxy is set. Its URL is not shown, since it may hold a password. */
export function adviceAbout(source: string): string {
  return (
    `the proxy that you had set is not used (${source}): the broker connects directly. ` +
    'If this network needs it, the human can run: agent-password settings set --company-proxy <url>'
  );
}

export function unusedProxyAdvice(env: NodeJS.ProcessEnv): string | undefined {
  const name = PROXY_VARIABLES.find((each) => isUsersProxy(env[each]));
  return name && adviceAbout(name);
}

/** Adds the advice to the failure of a direct connection. Any other error stays as it is. */
export function withProxyAdvice(error: unknown, env: NodeJS.ProcessEnv): unknown {
  const advice = unusedProxyAdvice(env);
  return advice &&
    hasCode(error, 'upstream') &&
    NO_WAY_OUT.test(error.message) &&
    !TO_LOOPBACK.test(error.message)
    ? new Failure(error.code, error.message, `${error.hint} Note that ${advice}`)
    : error;
}
