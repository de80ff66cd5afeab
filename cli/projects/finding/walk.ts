/** One pass over a repository's own folders. It ignores .gitignore, since ignored files are where the secrets are. */
import { type Dirent, readdirSync } from 'node:fs';
import { join } from 'node:path';

const DEPENDENCY_FOLDER =
  /^(\.git|\.hg|\.svn|node_modules|bower_components|\.pnpm-store|\.yarn|site-packages|__pycache__|\.tox|\.terraform|Pods)$/;
/** Another repository or worktree, a virtual environment, or a tool's cache. */
const MARK_OF_ANOTHER = new Set(['.git', 'pyvenv.cfg', 'conda-meta', 'CACHEDIR.TAG']);
/** What Go, Composer and Bundler put in a folder named `vendor`. */
const MARK_OF_VENDORING = new Set(['modules.txt', 'autoload.php', 'bundle']);

export interface Walk {
  /** Regular files and links, in an order that is the same on every machine. */
  files: { path: string; isLink: boolean }[];
  folders: Set<string>;
  unreadable: string[];
}

function entriesIn(folder: string): Dirent[] | undefined {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return undefined;
  }
}

function isAnothers(folder: string, entries: Dirent[]): boolean {
  const isVendor = /[\\/]vendor$/.test(folder);
  return entries.some(({ name }) => MARK_OF_ANOTHER.has(name) || (isVendor && MARK_OF_VENDORING.has(name)));
}

/** Links to folders are not followed. */
export function walk(root: string, isWanted: (fileName: string) => boolean): Walk {
  const found: Walk = { files: [], folders: new Set(), unreadable: [] };
  const queue = [root];
  for (const folder of queue) {
    const entries = entriesIn(folder);
    if (!entries) {
      found.unreadable.push(folder);
    } else if (folder === root || !isAnothers(folder, entries)) {
      found.folders.add(folder);
      const kept = entries.filter((entry) =>
        entry.isDirectory() ? !DEPENDENCY_FOLDER.test(entry.name) : isWanted(entry.name),
      );
      for (const entry of kept.sort((left, right) => (left.name < right.name ? -1 : 1))) {
        if (entry.isDirectory()) {
          queue.push(join(folder, entry.name));
        } else if (entry.isFile() || entry.isSymbolicLink()) {
          found.files.push({ path: join(folder, entry.name), isLink: entry.isSymbolicLink() });
        }
      }
    }
  }
  return found;
}
