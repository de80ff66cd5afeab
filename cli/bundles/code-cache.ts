/** Loads a bundle with the bytecode that the build left for this very Node, or else from its source. */
import type { Script } from 'node:vm';

// `require` and `path.join` each take several times as long as what stands for them here.
const { existsSync, readFileSync } = process.getBuiltinModule('node:fs');
const { sep } = process.getBuiltinModule('node:path');
const vm = process.getBuiltinModule('node:vm');

export function cachePath(folder: string, name: string): string {
  return `${folder}${sep}${name}.${process.version}-${process.platform}-${process.arch}.cache`;
}

export function compileBundle(folder: string, name: string, cachedData?: Buffer): Script {
  const filename = `${folder}${sep}${name}.cjs`;
  // Joined as bytes: a second copy of the text on V8's heap would bring on a garbage collection.
  const source = Buffer.concat([
    Buffer.from('(function (module, require, __dirname) {'),
    readFileSync(filename),
    Buffer.from('\n})'),
  ]);
  return new vm.Script(source.toString(), { filename, cachedData });
}

export function loadBundle(folder: string, name: string, require: NodeJS.Require): unknown {
  const cache = cachePath(folder, name);
  const module = { exports: {} };
  compileBundle(folder, name, existsSync(cache) ? readFileSync(cache) : undefined).runInThisContext()(
    module,
    (id: string) => process.getBuiltinModule(id) ?? require(id),
    folder,
  );
  return module.exports;
}
