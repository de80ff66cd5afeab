import { lstatSync, mkdirSync, readdirSync, readFileSync, readlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** A name that ends in a slash is a folder. */
export function writeTree(root, files) {
  for (const [name, content] of Object.entries(files)) {
    const path = join(root, name);
    mkdirSync(name.endsWith('/') ? path : dirname(path), { recursive: true });
    if (!name.endsWith('/')) {
      writeFileSync(path, content);
    }
  }
}

/** Every name under a folder, with its mode and its bytes or its link. */
export function readTree(root) {
  const entries = readdirSync(root, { recursive: true }).map((name) => {
    const path = join(root, name);
    const stats = lstatSync(path);
    const link = stats.isSymbolicLink() ? readlinkSync(path) : '';
    return [name, `${stats.mode.toString(8)} ${stats.isFile() ? readFileSync(path, 'latin1') : link}`];
  });
  return Object.fromEntries(entries);
}
