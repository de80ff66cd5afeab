/** A project with env files, for a user whose vault is unlocked. */
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** Writes the files, and makes the folder a git repository's root. An object is written as JSON. */
export function writeProject(folder, files) {
  mkdirSync(join(folder, '.git'), { recursive: true });
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    const text = typeof content === 'string' ? content : JSON.stringify(content);
    writeFileSync(join(folder, name), text, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
  }
  return { cwd: folder, text: (name) => readFileSync(join(folder, name), 'utf8') };
}
