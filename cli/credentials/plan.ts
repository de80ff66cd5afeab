/** What the set-up of one tool's helper is given, and what it would do. */
import type { Scope } from '../../core/agents/names.ts';
import type { FileChange } from '../../core/agents/setup/config-changes.ts';
import { readConfig, realPath } from '../../core/agents/setup/config-files.ts';
import type { SecretView } from '../../core/protocol/views.ts';

export interface HelperOrder {
  appDir: string;
  scope: Scope;
  remove: boolean;
  /** All that the vault has. Empty on removal. */
  secrets: SecretView[];
  secret: string | undefined;
  profile: string | undefined;
  registry: string | undefined;
}

export interface PlannedFile extends FileChange {
  /** A file with no role is our own record, and is not shown. */
  role?: 'settings' | 'launcher';
  /** Our part of the file alone, since the user's settings may hold keys. */
  content?: string;
}

export interface HelperPlan {
  files: PlannedFile[];
  wasSetUp: boolean;
  /** The hosts, profiles or registries, after the change. */
  serves: string[];
  notes: string[];
  /** What keeps the helper from working, each with its remedy. */
  problems: string[];
}

export interface HelperState {
  serves: string[];
  /** Each program that the tool's settings start. There is none if it is not set up. */
  programs: string[];
  problems: string[];
}

export function readSettingsFile(path: string): Pick<FileChange, 'path' | 'before'> {
  const real = realPath(path);
  return { path: real, before: readConfig(real) };
}
