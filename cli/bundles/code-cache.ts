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

const loaded = new Map<string, unknown>();

/** A bundle that this one loads on demand gets its bytecode too, if it has any. */
export function loadBundle(folder: string, name: string, require: NodeJS.Require): unknown {
  const requireForBundle = (id: string): unknown => {
    const other = id.startsWith('./') ? id.slice('./'.length, -'.cjs'.length) : undefined;
    if (other !== undefined && existsSync(cachePath(folder, other))) {
      return loaded.get(other) ?? loadBundle(folder, other, require);
    }
    return process.getBuiltinModule(id) ?? require(id);
  };
  const cache = cachePath(folder, name);
  const module = { exports: {} };
  const script = compileBundle(folder, name, existsSync(cache) ? readFileSync(cache) : undefined);
  script.runInThisContext()(module, requireForBundle, folder);
  loaded.set(name, module.exports);
  return module.exports;
}
