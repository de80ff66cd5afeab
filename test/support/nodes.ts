/** The Nodes that a user's program may run on: the project's, and the machine's own if that is another. */
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, 'node'));
const machines = onPath.find((path) => !path.includes('node_modules') && existsSync(path));

/** Each has its `name` and its `path`. */
export const NODES = [
  ...new Map(
    [machines ?? process.execPath, process.execPath].map((path) => {
      const name = `Node ${execFileSync(path, ['-p', 'parseInt(process.versions.node)'], { encoding: 'utf8' }).trim()}`;
      return [name, { name, path }];
    }),
  ).values(),
];
