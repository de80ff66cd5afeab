/** Follows a program's imports, to find which loaders it uses and in which order it loads which files. */
import type { FileLists, Loader } from '../loaders.ts';
import { isConditional } from './expressions.ts';
import { LIBRARIES, type Library, libraryIn } from './libraries.ts';
import { type LoadCall, loadCallsIn } from './load-calls.ts';
import { resolvePath } from './path-expressions.ts';
import { type Import, importsOf, type Source, sourceAt } from './sources.ts';

export interface Trace {
  loaders: Loader[];
  /** The files that use a loader. */
  users: Source[];
  /** Every file that was reached. */
  sources: Source[];
  /** What those import from outside the project. */
  packages: string[];
}

interface Contents {
  library: Library | undefined;
  /** In the order in which they run. */
  events: (LoadCall | Import)[];
}

const DEEPEST_IMPORT = 6;
const MOST_IMPORTED = 400;
const MOST_LISTS = 256;

const examined = new Map<Source, Contents>();

/** JavaScript runs a module's `import` statements before the rest of it. */
function runsAt({ language, text }: Source, { position }: LoadCall | Import): number {
  const start = text.slice(Math.max(0, position - 10), position + 10);
  const isHoisted = language === 'javascript' && /^.{0,10}\b(from|import)\s*['"]/s.test(start);
  return isHoisted ? position - text.length : position;
}

function contentsOf(source: Source, folder: string): Contents {
  const known = examined.get(source);
  if (known) {
    return known;
  }
  const library = libraryIn(source);
  const events = [
    ...(library?.calls ? loadCallsIn(source, library.calls) : []),
    ...importsOf(source, folder),
  ];
  events.sort((left, right) => runsAt(source, left) - runsAt(source, right));
  examined.set(source, { library, events });
  return { library, events };
}

/** A file that is loaded later goes under the earlier ones, or with override over them. */
function afterLoading(loaded: string[], paths: string[], overrides: boolean): string[] {
  const list = overrides ? [...loaded, ...paths] : [...paths.toReversed(), ...loaded];
  return list.filter((path, index) => list.lastIndexOf(path) === index);
}

function fileListsOf(calls: LoadCall[]): FileLists {
  return (folder, mode) => {
    let lists: string[][] = [[]];
    for (const { candidates, isConditional, overrides } of calls) {
      const choices = candidates.map((paths) => paths.map((path) => resolvePath(path, folder, mode)));
      const next = lists.flatMap((loaded) => [
        ...choices.map((paths) => afterLoading(loaded, paths, overrides)),
        ...(isConditional ? [loaded] : []),
      ]);
      lists = [...new Map(next.map((list) => [list.join('\n'), list])).values()].slice(0, MOST_LISTS);
    }
    return lists.length > 1 ? lists.filter((list) => list.length > 0) : lists;
  };
}

function loadersOf(libraries: Set<Library>, calls: LoadCall[]): Loader[] {
  const used = LIBRARIES.filter((library) => libraries.has(library));
  const called = used.filter((library) => library.calls && calls.length > 0).slice(0, 1);
  return [
    ...used.filter((library) => !library.calls).map(({ loader }) => loader),
    ...called.map(({ loader }) => ({
      ...loader,
      fileLists: fileListsOf(calls),
      overriding: calls.filter(({ overrides }) => overrides),
      parsing: calls.filter(({ parses }) => parses),
    })),
  ];
}

/** `entries` run one after the other in one process, which starts in `folder`. */
export function trace(entries: Source[], folder: string): Trace {
  const sources = new Set<Source>();
  const libraries = new Set<Library>();
  const users: Source[] = [];
  const calls: LoadCall[] = [];
  const packages: string[] = [];

  function visit(source: Source | undefined, depth: number, isOptional: () => boolean): void {
    if (
      !source ||
      sources.has(source) ||
      depth > DEEPEST_IMPORT ||
      (depth > 1 && sources.size > MOST_IMPORTED)
    ) {
      return;
    }
    sources.add(source);
    const { library, events } = contentsOf(source, folder);
    if (library) {
      libraries.add(library);
      users.push(source);
    }
    for (const event of events) {
      if ('candidates' in event) {
        calls.push({ ...event, isConditional: event.isConditional || isOptional() });
      } else if (event.paths.length === 0) {
        packages.push(event.specifier);
      } else {
        for (const path of event.paths) {
          visit(sourceAt(path), depth + 1, () => isOptional() || isConditional(source.text, event.position));
        }
      }
    }
  }

  for (const entry of entries) {
    visit(entry, 0, () => false);
  }
  return { loaders: loadersOf(libraries, calls), users, sources: [...sources], packages };
}
