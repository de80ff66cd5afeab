/** A bounded look at a project's own files. */
import { type Dirent, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';

const MOST_FOLDERS = 2000;
const LARGEST_SOURCE = 256 * 1024;
const NOT_THE_PROJECTS_OWN =
  /^(\.(?!devcontainer$).*|node_modules|vendor|venv|site-packages|__pycache__|dist|build|out|target|coverage|tmp)$/;

export interface Listing {
  folder: string;
  fileNames: string[];
}

function entriesIn(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}

/** Nearest first. Links are not followed, and nothing below a folder that `isApart` picks is listed. */
export function listingsUnder(root: string, isApart = (_listing: Listing): boolean => false): Listing[] {
  const listings: Listing[] = [];
  const folders = [root];
  for (const folder of folders) {
    const entries = entriesIn(folder);
    const listing = {
      folder,
      fileNames: entries.filter((entry) => !entry.isDirectory()).map(({ name }) => name),
    };
    const isVirtualEnvironment = entries.some(({ name }) => name === 'pyvenv.cfg' || name === 'conda-meta');
    if (folder === root || !(isVirtualEnvironment || isApart(listing))) {
      listings.push(listing);
      const inner = entries.filter((entry) => entry.isDirectory() && !NOT_THE_PROJECTS_OWN.test(entry.name));
      folders.push(...inner.slice(0, MOST_FOLDERS - folders.length).map(({ name }) => join(folder, name)));
    }
  }
  return listings;
}

export function isFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() === true;
  } catch {
    // Most words of a command are no path, and some are too long to be one.
    return false;
  }
}

/** Empty for anything but a small, readable file. */
export function sourceText(path: string): string {
  try {
    const stats = statSync(path);
    return stats.isFile() && stats.size <= LARGEST_SOURCE ? readFileSync(path, 'utf8') : '';
  } catch {
    return '';
  }
}

export function lineAt(text: string, position: number): number {
  return text.slice(0, position).split('\n').length;
}
