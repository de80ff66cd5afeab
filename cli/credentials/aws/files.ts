/** AWS's two files of profiles. */
import { join, resolve } from 'node:path';
import { textAt } from '../../../core/agents/setup/config-files.ts';
import { malformed } from '../../../core/agents/setup/parts/part.ts';
import { type IniSection, parseIni } from '../../../core/formats/import/containers/ini.ts';
import { Failure } from '../../../core/protocol/errors.ts';
import { homeFolder } from '../../../core/socket/address.ts';

function awsFile(variable: string, name: string): string {
  const named = process.env[variable];
  return named ? resolve(named.replace(/^~(?=[/\\])/, homeFolder)) : join(homeFolder(), '.aws', name);
}

export function configFile(): string {
  return awsFile('AWS_CONFIG_FILE', 'config');
}

export function credentialsFile(): string {
  return awsFile('AWS_SHARED_CREDENTIALS_FILE', 'credentials');
}

export function parseSections(text: string, path: string): Map<string, IniSection> {
  try {
    return parseIni(text);
  } catch (error) {
    throw error instanceof Failure
      ? malformed(path, `is malformed (${error.message.replace(/^L/, 'l').replace(/\.$/, '')})`)
      : error;
  }
}

/** In the config file, a profile's section is `[default]` or `[profile work]`. */
export function profileOf(section: string): string | undefined {
  return section === 'default' ? section : /^profile\s+(["']?)(.+)\1\s*$/.exec(section)?.[2];
}

export function configProfiles(text = textAt(configFile())): Map<string, IniSection> {
  const sections = [...parseSections(text, configFile())];
  return new Map(
    sections.flatMap(([section, settings]) => {
      const profile = profileOf(section);
      return profile === undefined ? [] : [[profile, settings] as const];
    }),
  );
}

/** The id of the secret, if this value of `credential_process` starts our helper. */
export function servedId(command: string): string | undefined {
  return /(?:agent-password|cli\.cjs)\S* credential aws ([\w.@/-]+)/.exec(command)?.[1];
}
