/** The env files that Compose's `env_file:` and `docker run --env-file` hand to containers. */
import { existsSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { isMap, parseDocument } from 'yaml';
import { isRecord } from '../../../core/protocol/errors.ts';
import type { Container } from '../loaders.ts';
import { lineAt, listingsUnder, sourceText } from './project-files.ts';

const COMPOSE_FILE = /^(docker-)?compose([.-].+)?\.ya?ml$/;
const USUAL_NAMES = ['compose.yaml', 'compose.yml', 'docker-compose.yaml', 'docker-compose.yml'];

function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [value];
}

function namesIn(environment: unknown): string[] {
  return Array.isArray(environment)
    ? environment.map((item) => String(item).replace(/=.*/s, ''))
    : Object.keys(isRecord(environment) ? environment : {});
}

/** `${ENV_FILE:-.env}` and its like. */
function expandedPath(path: string): string {
  return path.replace(
    /\$\{(\w+)(?::?-([^}]*))?\}/g,
    (_, name: string, fallback = '') => process.env[name] || fallback,
  );
}

/** Nothing for a file that does not parse: Compose itself reports that. */
export function containersIn(composeFile: string): Container[] {
  const text = sourceText(composeFile);
  if (!text.includes('env_file')) {
    return [];
  }
  const document = parseDocument(text, { merge: true, logLevel: 'silent' });
  let parsed: unknown;
  try {
    parsed = document.toJS();
  } catch {
    return [];
  }
  const services = isRecord(parsed) && isRecord(parsed.services) ? parsed.services : {};
  const interpolated = [...text.matchAll(/\$\{?(\w+)/g)].map(([, name = '']) => name);
  return Object.entries(services).flatMap(([name, service]) => {
    if (!isRecord(service) || service.env_file === undefined) {
      return [];
    }
    const node = document.getIn(['services', name], true);
    const line = lineAt(text, text.indexOf('env_file', isMap(node) ? node.range?.[0] : 0));
    const paths = listOf(service.env_file)
      .map((item) => (isRecord(item) ? item.path : item))
      .flatMap((path) =>
        typeof path === 'string' ? [resolve(dirname(composeFile), expandedPath(path))] : [],
      );
    const place = `${relative(process.cwd(), composeFile)} line ${line}`;
    return [{ place, paths, named: namesIn(service.environment), interpolated, isCompose: true }];
  });
}

/** The files that Compose finds by itself, in the folder or the nearest above it. */
export function usualComposeFiles(folders: string[]): string[] {
  const main = folders.flatMap((folder) => USUAL_NAMES.map((name) => join(folder, name))).find(existsSync);
  return main === undefined ? [] : [main, main.replace(/\.(ya?ml)$/, '.override.$1')];
}

export function composeFilesUnder(root: string): string[] {
  return listingsUnder(root).flatMap(({ folder, fileNames }) =>
    fileNames.filter((name) => COMPOSE_FILE.test(name)).map((name) => join(folder, name)),
  );
}
