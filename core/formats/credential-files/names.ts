/** Which files other tools keep credentials in. This loads no parser and reads nothing. */
import { basename, resolve } from 'node:path';
import { hasMcpConfigName, mcpHostOf, userMcpConfigs } from '../mcp-config/files.ts';

export type CredentialKind = 'npmrc' | 'aws' | 'git-credentials' | 'docker' | 'mcp';

type Environment = Readonly<Record<string, string | undefined>>;

const NAME = /^(\.npmrc|(\.git-)?credentials|config(\.json)?)$/;
const PATH_ENDINGS: [CredentialKind, RegExp][] = [
  ['npmrc', /\/\.npmrc$/],
  ['aws', /\/\.aws\/(credentials|config)$/],
  ['git-credentials', /\/(\.git-|git\/)credentials$/],
  ['docker', /\/\.docker\/config\.json$/],
];

/** The files to which variables have moved them. */
function movedCredentialFiles(environment: Environment): Map<string, CredentialKind> {
  const { DOCKER_CONFIG } = environment;
  const moved: [string | undefined, CredentialKind][] = [
    [environment.NPM_CONFIG_USERCONFIG, 'npmrc'],
    [environment.npm_config_userconfig, 'npmrc'],
    [environment.AWS_SHARED_CREDENTIALS_FILE, 'aws'],
    [environment.AWS_CONFIG_FILE, 'aws'],
    [DOCKER_CONFIG && `${DOCKER_CONFIG}/config.json`, 'docker'],
  ];
  return new Map(moved.flatMap(([path, kind]) => (path ? [[resolve(path), kind]] : [])));
}

/** True for the usual name of every such file, and for some other files too. */
export function hasCredentialFileName(fileName: string): boolean {
  return NAME.test(fileName) || hasMcpConfigName(fileName);
}

/** The path is absolute. */
export function credentialKindOf(
  path: string,
  home: string,
  environment: Environment,
): CredentialKind | undefined {
  const moved = movedCredentialFiles(environment).get(path);
  if (moved || !hasCredentialFileName(basename(path))) {
    return moved;
  }
  const slashed = path.replaceAll('\\', '/');
  const kind = PATH_ENDINGS.find(([, ending]) => ending.test(slashed))?.[0];
  return kind ?? (mcpHostOf(path, userMcpConfigs(home, environment)) && 'mcp');
}
