/** Notices that the broker's own files were moved or deleted, after which nothing more can be loaded. */
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { Failure, systemCode } from '../protocol/errors.ts';

/** The addons that load at their first use. The rest of the broker is one bundle, or loads at the start. */
const LATE_PACKAGES = ['@node-rs/argon2', '@napi-rs/keyring'];
const LOAD_ERRORS = ['MODULE_NOT_FOUND', 'ERR_MODULE_NOT_FOUND', 'ERR_DLOPEN_FAILED'];

/** `require.resolve` would answer from its cache. */
function isInstalled(name: string): boolean {
  const folders = createRequire(join(import.meta.dirname, 'index.js')).resolve.paths(name) ?? [];
  return folders.some((folder) => existsSync(join(folder, name, 'package.json')));
}

/** An addon's loader may wrap the error of its platform's binary. */
function isLoadError(error: unknown): boolean {
  return (
    LOAD_ERRORS.includes(systemCode(error) ?? '') || (error instanceof Error && isLoadError(error.cause))
  );
}

/** Undefined if the files are in place, and `error` is no failure to load one. */
export function installationFailure(error?: unknown): Failure | undefined {
  if (existsSync(import.meta.dirname) && LATE_PACKAGES.every(isInstalled) && !isLoadError(error)) {
    return undefined;
  }
  return new Failure(
    'unreachable',
    `The broker cannot load its own files: the installation at ${import.meta.dirname} was moved, changed or deleted.`,
    'Restart the broker: agent-password broker stop. If that does not help, install agent-password again.',
  );
}
