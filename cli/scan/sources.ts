/** The files to scan: from folders, or from the git index. */
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { Failure, systemCode } from '../../core/protocol/errors.ts';

export const LARGEST_FILE = 64 * 1024 * 1024;
const SKIPPED_FOLDERS = ['.git', 'node_modules', '.venv', '__pycache__'];
const SUBMODULE_MODE = '160000';

export interface Source {
  file: string;
  /** The content, or why it cannot be scanned. */
  read(): Buffer | string;
}

export function git(args: string[]): Buffer {
  try {
    return execFileSync('git', args, { maxBuffer: LARGEST_FILE, stdio: ['ignore', 'pipe', 'ignore'] });
  } catch (error) {
    if (systemCode(error) === 'ENOBUFS') {
      throw new Failure('limit', 'it is over the limit of 64 MiB', 'Scan fewer files.');
    }
    throw new Failure(
      'bad_input',
      'This needs git, and a folder in a git repository.',
      'Run it in your checkout.',
    );
  }
}

function contentOrReason(read: () => Buffer | string): Buffer | string {
  try {
    return read();
  } catch (error) {
    return error instanceof Failure ? error.message : `it cannot be read (${systemCode(error)})`;
  }
}

/** Reads the staged content, which may differ from the working files. */
export function* stagedSources(paths: string[]): Generator<Source> {
  git(['rev-parse', '--git-dir']);
  const options = [
    '--cached',
    '--raw',
    '-z',
    '--no-abbrev',
    '--no-renames',
    '--no-relative',
    '--diff-filter=AMT',
  ];
  const records = git(['diff', ...options, '--', ...paths]).toString();
  for (const [, mode, blob = '', file = ''] of records.matchAll(/:\d+ (\d+) \w+ (\w+) \w\0([^\0]*)\0/g)) {
    if (mode !== SUBMODULE_MODE) {
      yield { file, read: () => contentOrReason(() => git(['cat-file', 'blob', blob])) };
    }
  }
}

function fileSource(file: string): Source {
  return {
    file,
    read: () =>
      contentOrReason(() =>
        statSync(file).size > LARGEST_FILE ? 'it is over the limit of 64 MiB' : readFileSync(file),
      ),
  };
}

/** Links inside a folder are not followed. */
function* folderSources(folder: string): Generator<Source> {
  try {
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      if (entry.isDirectory() && !SKIPPED_FOLDERS.includes(entry.name)) {
        yield* folderSources(join(folder, entry.name));
      } else if (entry.isFile()) {
        yield fileSource(join(folder, entry.name));
      }
    }
  } catch (error) {
    yield { file: folder, read: () => `it cannot be read (${systemCode(error)})` };
  }
}

export function* pathSources(paths: string[]): Generator<Source> {
  for (const path of paths) {
    const found = statSync(path, { throwIfNoEntry: false });
    if (!found) {
      throw new Failure(
        'bad_input',
        `There is no file or folder ${path}.`,
        'Give paths that exist, or none for this folder.',
      );
    }
    yield* found.isDirectory() ? folderSources(path) : [fileSource(path)];
  }
}
