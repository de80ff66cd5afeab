/** The variables that send a command's traffic to the proxy. */
import { isAddress, isLoopbackName, parseHost } from '../../../core/protocol/rules/hosts.ts';
import { PROXY_VARIABLES } from '../../environment-proxy.ts';
import { nodeVariables, type Route } from './node/route.ts';
import type { ToolSettings } from './tool-settings.ts';

/** These beat the proxy in a tool's own files, which HTTPS_PROXY does not. */
const TOOL_PROXY_VARIABLES = [
  'npm_config_https_proxy',
  'npm_config_proxy',
  'pnpm_config_https_proxy',
  'pnpm_config_http_proxy',
  'YARN_HTTPS_PROXY',
  'YARN_HTTP_PROXY',
  'CARGO_HTTP_PROXY',
];
const TOOL_EXEMPTION_VARIABLES = ['npm_config_noproxy', 'pnpm_config_no_proxy'];
/** npm passes over an empty variable, and would take the list in its own files. */
const NO_HOST = 'none.invalid';
const GO_READS_CA_FILE = 'x509sslcertoverrideplatform=1';
const LOOPBACK = ['localhost', '127.0.0.1', '::1'];

export interface ProxySettings extends Route {
  preloadPath: string;
  tools: ToolSettings;
}

function inBothCases(name: string): string[] {
  return [name, name.toLowerCase()];
}

/** Tools differ on ports, ranges, stars and bare endings, so an entry counts if any of them could match it. */
function mayExempt(entry: string, hostname: string): boolean {
  const text = entry.toLowerCase().replace(/^\*?\./, '');
  if (text.includes('*') || text === '') {
    return true;
  }
  const name = text.replace(/\.?(:\d+)?$/, '');
  if (/^[\d.]+$|[/:[]/.test(name) || name === 'localhost') {
    return isAddress(hostname) || isLoopbackName(hostname);
  }
  return hostname.endsWith(name) || name.endsWith(hostname);
}

/** What the user had exempted, and loopback, as far as no ruled host could be among it. */
export function exemptions(env: NodeJS.ProcessEnv, hosts: readonly string[]): string[] {
  const names = hosts.flatMap((host) => parseHost(host)?.name ?? []);
  const given = inBothCases('NO_PROXY').flatMap((name) => env[name]?.split(/[\s,]+/) ?? []);
  return [...new Set([...given, ...LOOPBACK])].filter(
    (entry) => !names.some((name) => mayExempt(entry, name)),
  );
}

/** npm and Yarn read their variables in any case, so each spelling that is already set is replaced too. */
function withSpellings(env: NodeJS.ProcessEnv, names: string[]): string[] {
  const plain = (name: string): string => name.toLowerCase().replaceAll('-', '_');
  const wanted = new Set(names.map(plain));
  return [...names, ...Object.keys(env).filter((name) => wanted.has(plain(name)))];
}

/** Settings that come after git's files and after the user's own GIT_CONFIG_KEY_n. */
function gitOverrides(env: NodeJS.ProcessEnv, keys: string[], url: string): string[][] {
  const first = Number(env.GIT_CONFIG_COUNT) || 0;
  return keys.flatMap((key, index) => [
    [`GIT_CONFIG_KEY_${first + index}`, key],
    [`GIT_CONFIG_VALUE_${first + index}`, url],
    ['GIT_CONFIG_COUNT', String(first + keys.length)],
  ]);
}

export function proxyVariables(
  env: NodeJS.ProcessEnv,
  settings: ProxySettings,
  platform: NodeJS.Platform = process.platform,
): Record<string, string> {
  const { url, hosts, refusesOthers, preloadPath, tools } = settings;
  const exempt = refusesOthers ? '' : exemptions(env, hosts).join(',');
  const hasOwnStore = platform === 'darwin' || platform === 'win32';
  return Object.fromEntries([
    ...withSpellings(env, [...PROXY_VARIABLES, ...TOOL_PROXY_VARIABLES]).map((name) => [name, url]),
    ...inBothCases('NO_PROXY').map((name) => [name, exempt]),
    ...withSpellings(env, TOOL_EXEMPTION_VARIABLES).map((name) => [name, exempt || NO_HOST]),
    // Only where it must be, since a recent pip passes it on to its builds as an argument.
    ...(env.PIP_PROXY || tools.proxySources.has('pip') ? [['PIP_PROXY', url]] : []),
    ...gitOverrides(env, tools.gitProxyKeys, url),
    ...Object.entries(nodeVariables(env, preloadPath, settings)),
    // From Go 1.27, this makes a program read SSL_CERT_FILE there, whichever version its go.mod names.
    ...(hasOwnStore ? [['GODEBUG', [env.GODEBUG, GO_READS_CA_FILE].filter(Boolean).join(',')]] : []),
    // Git would first try each connection without the token.
    ['GIT_HTTP_PROXY_AUTHMETHOD', 'basic'],
    // Otherwise S3 uploads come in a chunked form that belongs to the command's own signature.
    ['AWS_REQUEST_CHECKSUM_CALCULATION', env.AWS_REQUEST_CHECKSUM_CALCULATION ?? 'when_required'],
  ]);
}
