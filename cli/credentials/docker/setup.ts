/** `setup docker`: one entry in `credHelpers` for each registry, so that the others keep the store that they had. */
import { dirname, join, resolve } from 'node:path';
import { PROGRAM } from '../../../core/agents/names.ts';
import { textAt } from '../../../core/agents/setup/config-files.ts';
import {
  append,
  isEmptyContainer,
  member,
  type Node,
  parseObject,
  removeNode,
} from '../../../core/agents/setup/jsonc.ts';
import { malformed } from '../../../core/agents/setup/parts/part.ts';
import { UndoRecord } from '../../../core/agents/setup/undo-record.ts';
import { Failure } from '../../../core/protocol/errors.ts';
import { homeFolder } from '../../../core/socket/address.ts';
import { loginsAmong, requireLogin, webUrl } from '../logins.ts';
import type { HelperOrder, HelperPlan, HelperState, PlannedFile } from '../plan.ts';
import { readSettingsFile } from '../plan.ts';
import { isOnPath, isOurLauncher, launcherPath, launcherPrograms, launcherText } from './launcher.ts';
import { registriesAmong, registriesOf, registryName } from './registries.ts';

const HELPERS = 'credHelpers';
const EMPTY = '{}\n';

function configFile(): string {
  return resolve(process.env.DOCKER_CONFIG || join(homeFolder(), '.docker'), 'config.json');
}

function objectAt(text: string | undefined, key: string, path: string): Node | undefined {
  const node = text?.trim() ? member(parseObject(text, path), key) : undefined;
  if (node && node.type !== 'object') {
    throw malformed(path, `has a "${key}" that is not an object`);
  }
  return node;
}

function keysOf(object: Node | undefined): string[] {
  return (object?.children ?? []).map((property) => String(property.children?.[0]?.value));
}

function servedIn(text: string | undefined, path: string): string[] {
  const helpers = objectAt(text, HELPERS, path);
  return keysOf(helpers).filter((name) => member(helpers, name)?.value === PROGRAM);
}

/** Our parser lets comments and trailing commas pass, and Docker's does not. */
function requirePlainJson(text: string | undefined, path: string): void {
  try {
    JSON.parse(text?.trim() || EMPTY);
  } catch {
    throw malformed(path, 'is not valid JSON');
  }
}

function withRegistry(given: string | undefined, name: string, path: string): string {
  const text = given?.trim() ? given : EMPTY;
  const helpers = objectAt(text, HELPERS, path);
  return helpers
    ? append(text, helpers, PROGRAM, name)
    : append(text, parseObject(text, path), { [name]: PROGRAM }, HELPERS);
}

function withoutRegistries(text: string | undefined, path: string): string | undefined {
  const helpers = objectAt(text, HELPERS, path);
  const entry = member(helpers, servedIn(text, path).at(-1) ?? '');
  if (text === undefined || !helpers || !entry) {
    return text;
  }
  if (keysOf(helpers).length > 1) {
    return withoutRegistries(removeNode(text, entry), path);
  }
  const rest = removeNode(text, helpers);
  return isEmptyContainer(rest, parseObject(rest, path)) ? undefined : rest;
}

function namedRegistries({ secrets, secret, registry }: HelperOrder): string[] {
  const url = registry === undefined ? undefined : webUrl(registry);
  if (registry !== undefined && !url) {
    throw new Failure('bad_input', '--registry is not a host.', 'Write it as in ghcr.io or localhost:5000.');
  }
  return [
    ...(secret === undefined ? [] : registriesOf(requireLogin(secrets, secret))),
    ...(url ? [registryName(url)] : []),
  ];
}

function plannedLauncher({ appDir }: HelperOrder, isWanted: boolean): PlannedFile {
  const file = readSettingsFile(launcherPath());
  const isForeign = file.before !== undefined && !isOurLauncher(file.before.text);
  if (isForeign && isWanted) {
    throw new Failure(
      'conflict',
      `${file.path} is not ours, so nothing was changed.`,
      'Move it out of the way.',
    );
  }
  const after = isWanted ? launcherText(appDir) : undefined;
  return { ...file, role: 'launcher', after: isForeign ? file.before?.text : after, content: after ?? '' };
}

function withWantedRegistries(
  order: HelperOrder,
  original: string | undefined,
  path: string,
  notes: string[],
): string | undefined {
  const auths = objectAt(original, 'auths', path);
  const wanted = [...registriesAmong(loginsAmong(order.secrets), keysOf(auths)), ...namedRegistries(order)];
  let text = original;
  for (const name of new Set(wanted)) {
    const helper = member(objectAt(text, HELPERS, path), name);
    if (!helper) {
      text = withRegistry(text, name, path);
    } else if (helper.value !== PROGRAM) {
      notes.push(
        `${name} keeps the helper ${helper.value}. To change that, take it out of "${HELPERS}" in ${path}.`,
      );
    }
    if (member(member(auths, name), 'auth')?.value) {
      notes.push(
        `${path} still has a password for ${name} in plain text. The next docker login ${name} takes it out.`,
      );
    }
  }
  return text;
}

export function planDocker(order: HelperOrder): HelperPlan {
  const file = readSettingsFile(configFile());
  const { path } = file;
  const original = file.before?.text;
  const wasSetUp = servedIn(original, path).length > 0;
  requirePlainJson(original, path);
  const record = new UndoRecord(order.appDir);
  const notes: string[] = [];
  const removed = (): string | undefined =>
    wasSetUp ? record.restore(path, withoutRegistries(original, path)) : original;
  const after = order.remove ? removed() : withWantedRegistries(order, original, path, notes);
  if (!wasSetUp && original !== undefined && withoutRegistries(after, path) !== original) {
    record.note(path, original, withoutRegistries(after, path));
  }
  const serves = servedIn(after, path);
  const launcher = plannedLauncher(order, serves.length > 0);
  const folder = dirname(launcherPath());
  const content = serves.map((name) => `"${name}": "${PROGRAM}"`).join('\n');
  return {
    files: [launcher, { ...file, role: 'settings', after, content, isPrivate: true }, record.change],
    wasSetUp,
    serves,
    notes,
    problems:
      serves.length === 0 || isOnPath(folder)
        ? []
        : [`Docker will not find the helper until you add ${folder} to the PATH.`],
  };
}

export function dockerState(): HelperState {
  const text = textAt(configFile());
  const serves = text.includes(PROGRAM) ? servedIn(text, configFile()) : [];
  return { serves, programs: serves.length > 0 ? launcherPrograms() : [], problems: [] };
}
