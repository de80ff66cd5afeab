/**
 * AWS's files of profiles. Each line with a key becomes a comment with a reference, and the profile gains a
 * `credential_process`, which AWS's tools read from either file.
 */
import { basename } from 'node:path';
import { realPath, textAt } from '../../../core/agents/setup/config-files.ts';
import { lineEnding, malformed } from '../../../core/agents/setup/parts/part.ts';
import type { IniSection } from '../../../core/formats/import/containers/ini.ts';
import { DistinctNames, idSlug } from '../../../core/formats/import/distinct-names.ts';
import { decodeText, encodeText } from '../../../core/formats/text-encoding.ts';
import { Failure } from '../../../core/protocol/errors.ts';
import {
  configFile,
  configProfiles,
  credentialsFile,
  parseSections,
  profileOf,
  servedId,
} from '../../credentials/aws/files.ts';
import { splitLines } from '../../credentials/blocks.ts';
import { helperCommand } from '../../credentials/launch.ts';
import type { FileKind, FoundFile, MovedSecret, Place, Protection } from './kind.ts';

const FIELDS = new Map([
  ['aws_access_key_id', 'access_key_id'],
  ['aws_secret_access_key', 'secret_access_key'],
  ['aws_session_token', 'session_token'],
  ['aws_security_token', 'session_token'],
]);
/** Every profile inherits the settings of the section with this name. */
const INHERITED = 'DEFAULT';
const KEY_LINE = /^(\s*)([^=:]+[=:]\s*)(.*?)(\s*)$/s;
const PROTECTED_LINE = /^(\s*)#(aws_\w+\s*[=:]\s*)agent-password:([\w.@/-]+):(\w+)(\s*)$/i;

interface Key {
  field: string;
  line: number;
  value: string;
}

function keysIn(settings: IniSection): Key[] {
  return [...settings].flatMap(([name, { line, value }]) => {
    const field = FIELDS.get(name);
    return field === undefined || value === '' ? [] : [{ field, line, value }];
  });
}

function protectedKeys(lines: string[]): { id: string; field: string }[] {
  return lines.flatMap((line) => {
    const [, , , id, field = ''] = PROTECTED_LINE.exec(line) ?? [];
    return id === undefined ? [] : [{ id, field }];
  });
}

/** `elsewhere` is the profile of the same name in the other file. */
function obstacle(
  settings: IniSection,
  elsewhere: IniSection | undefined,
  inherited: IniSection,
): string | undefined {
  const keys = keysIn(settings);
  const has = (field: string): boolean => keys.some((key) => key.field === field);
  if (keysIn(inherited).length > 0 || inherited.has('credential_process')) {
    return `every profile inherits the sign-in under [${INHERITED}]; move that into the profiles that need it`;
  }
  if (!has('access_key_id') || !has('secret_access_key')) {
    return 'it has only a part of a key pair; complete it or delete it';
  }
  const served = servedId(settings.get('credential_process')?.value ?? '');
  if (served !== undefined) {
    return `it has new keys beside those in ${served}; store them there with secret put, and delete their lines`;
  }
  if (settings.has('credential_process')) {
    return 'it also has a credential_process; delete the one that you do not use';
  }
  if (settings.has('role_arn') || elsewhere?.has('role_arn')) {
    return 'it also has a role_arn, beside which AWS takes only written keys; move them to a profile of their own, and name that as source_profile';
  }
  if (keys.some(({ value }) => /\s/.test(value))) {
    return 'a key in it has blank space or a second line; mend that';
  }
  const isDisputed = keys.some((key) =>
    keys.some(({ field, value }) => field === key.field && value !== key.value),
  );
  return isDisputed ? 'its aws_session_token and aws_security_token differ; delete the older one' : undefined;
}

function protectedLines(lines: string[], keys: Key[], id: string, place: Place): [number, string][] {
  const ending = lineEnding(lines.join(''));
  return keys.map(({ field, line }, index) => {
    const [, indent = '', name = '', , rest = ''] = KEY_LINE.exec(lines[line - 1] ?? '') ?? [];
    const helper = `${indent}credential_process = ${helperCommand('aws', place.appDir, id)}${ending}`;
    return [line - 1, `${index === 0 ? helper : ''}${indent}#${name}agent-password:${id}:${field}${rest}`];
  });
}

/** Everything but the keys and their replacement, as AWS reads it. Indentation can join a line to the one above. */
function otherSettings(text: string, path: string): string {
  const sections = [...parseSections(text, path)].map(([section, settings]) => [
    section,
    [...settings]
      .filter(
        ([name, { value }]) => !FIELDS.has(name) && (servedId(value) === undefined || value.includes('\n')),
      )
      .map(([name, { value }]) => [name, value]),
  ]);
  return JSON.stringify(sections);
}

function secretOf(id: string, name: string, keys: Key[]): MovedSecret {
  return {
    id,
    name,
    type: 'api_key',
    fields: Object.fromEntries(keys.map(({ field, value }) => [field, value])),
    variables: Object.fromEntries(keys.map(({ field }) => [`AWS_${field.toUpperCase()}`, field])),
  };
}

function isConfigFile(path: string): boolean {
  return realPath(path) === realPath(configFile()) || basename(path) === 'config';
}

async function protect({ path, bytes }: FoundFile, place: Place): Promise<Protection> {
  const decoded = decodeText(bytes, path);
  const sections = parseSections(decoded.text, path);
  const lines = splitLines(decoded.text);
  const isConfig = isConfigFile(path);
  const others = isConfig ? parseSections(textAt(credentialsFile()), credentialsFile()) : configProfiles();
  const names = new DistinctNames('-');
  const taken = protectedKeys(lines).map(({ id }) => id);
  const idFor = (profile: string): string => {
    const folder = names.claim(idSlug(profile) || 'profile');
    // The last part of an id names its variables, so these are AWS_ACCESS_KEY_ID and the others.
    const id = [place.prefix, isConfig && 'aws-config', folder !== 'default' && folder, 'aws']
      .filter(Boolean)
      .join('/');
    return taken.includes(id) ? idFor(profile) : id;
  };
  const result: Omit<Protection, 'content'> = { secrets: [], left: [], warnings: [] };
  const replaced = new Map<number, string>();
  for (const [section, settings] of [...sections].filter(([, each]) => keysIn(each).length > 0)) {
    const name = (isConfig ? profileOf(section) : undefined) ?? section;
    const why = obstacle(settings, others.get(name), sections.get(INHERITED) ?? new Map());
    if (why !== undefined) {
      result.left.push({ name, why });
      continue;
    }
    const keys = keysIn(settings);
    const id = idFor(name);
    result.secrets.push(secretOf(id, name, keys));
    for (const [index, line] of protectedLines(lines, keys, id, place)) {
      replaced.set(index, line);
    }
    if (keys.some(({ field }) => field === 'session_token')) {
      result.warnings.push(
        `The keys of ${name} are temporary. The tool that renews them will write plain text here again.`,
      );
    }
  }
  for (const [index, line] of lines.entries()) {
    if (
      /^\s*[#;][#;\s]*aws_(secret_access_key|se\w+_token)\s*[=:]\s*\S/i.test(line) &&
      !PROTECTED_LINE.test(line)
    ) {
      result.left.push({ name: `line ${index + 1}`, why: 'it is a key in a comment; delete the line' });
    }
  }
  const text = lines.map((line, index) => replaced.get(index) ?? line).join('');
  if (otherSettings(text, path) !== otherSettings(decoded.text, path)) {
    throw malformed(path, 'indents the lines of a profile unevenly');
  }
  const advice = "AWS's tools now ask for a profile's keys when they need them, at the level read.";
  return { ...result, content: encodeText({ ...decoded, text }), ...(replaced.size > 0 && { advice }) };
}

export const awsKind: FileKind = {
  name: 'aws',
  hasName: () => false,
  isInProject: () => false,
  userFiles: () => [credentialsFile(), configFile()],
  protect,

  references({ path, bytes }) {
    const keys = protectedKeys(splitLines(decodeText(bytes, path).text));
    return [...new Set(keys.map(({ id, field }) => `${id}:${field}`))];
  },

  async unprotect({ path, bytes }, values) {
    const decoded = decodeText(bytes, path);
    const lines = splitLines(decoded.text);
    const ids = protectedKeys(lines).map(({ id }) => id);
    const restored = lines.map((line) => {
      const [, indent, name, id, field, rest] = PROTECTED_LINE.exec(line) ?? [];
      if (id === undefined) {
        return /^\s*credential_process/.test(line) && ids.includes(servedId(line) ?? '') ? '' : line;
      }
      const value = values.get(`${id}:${field}`)?.value ?? '';
      if (!/^\S+$/.test(value)) {
        throw new Failure(
          'bad_input',
          `${id}:${field} has blank space, so it cannot go into ${path}.`,
          'Store it again.',
        );
      }
      return `${indent}${name}${value}${rest}`;
    });
    const text = restored.join('');
    // Keys that `aws configure` has written since would be there twice, and AWS would refuse the whole file.
    parseSections(text, `${path}, with its keys put back,`);
    return { content: encodeText({ ...decoded, text }) };
  },
};
