/** Loads a bundle with the bytecode that the build left for this very Node, or else from its source. */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';

export function cachePath(folder: string, name: string): string {
  return join(folder, `${name}.${process.version}-${process.platform}-${process.arch}.cache`);
}

export function compileBundle(folder: string, name: string, cachedData?: Buffer): Script {
  const filename = join(folder, `${name}.cjs`);
  return new Script(`(function (module, require, __dirname) {${readFileSync(filename, 'utf8')}\n})`, {
    filename,
    cachedData,
  });
}

export function loadBundle(folder: string, name: string, require: NodeJS.Require): unknown {
  const cache = cachePath(folder, name);
  const module = { exports: {} };
  compileBundle(folder, name, existsSync(cache) ? readFileSync(cache) : undefined).runInThisContext()(
    module,
    require,
    folder,
  );
  return module.exports;
}
