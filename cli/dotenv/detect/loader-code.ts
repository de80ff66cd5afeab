/** Finds which loaders a program's source uses, and how it calls them. The source is only searched, never run. */
import { extname, join, relative } from 'node:path';
import { layerNamed } from '../../../core/files/env-layers.ts';
import { type Call, LOADERS, type Loader } from '../loaders.ts';
import { lineAt, listingsUnder, sourceText } from './project-files.ts';

export type Language = 'javascript' | 'python' | 'ruby' | 'go';

export interface Source {
  name: string;
  language: Language;
  text: string;
}

interface Library {
  language: Language;
  loader: Loader;
  /** Shows that a file uses it. */
  sign: RegExp;
  /** Its calls that load files, up to the opening bracket. Without this, it chooses the layers itself. */
  calls?: RegExp;
}

const MOST_SOURCES = 3000;
const LONGEST_CALL = 400;
const LANGUAGES: [RegExp, Language][] = [
  [/^\.[cm]?[jt]sx?$|^package\.json$/, 'javascript'],
  [/^\.py$/, 'python'],
  [/^\.(rb|ru|rake)$|^(Gemfile|Rakefile)$/, 'ruby'],
  [/^\.go$/, 'go'],
];
const JAVASCRIPT_CALL =
  /(?<=\b(dot)?env\w*\.|dotenv\w*['"]\)\.|[^.\w]|^)config(Dotenv)?\(|\b(loadEnvFile|ConfigModule\.forRoot|dotenv\.parse)\(/gi;

/** Of those for one language, the first that a file shows counts. */
const LIBRARIES: Library[] = [
  { language: 'javascript', loader: LOADERS.next, sign: /['"]@next\/env['"]|"next"\s*:/ },
  {
    language: 'javascript',
    loader: { ...LOADERS.dotenv, name: 'dotenv-flow', orders: ['mode over local', 'local over mode'] },
    sign: /['"]dotenv-flow(\/config)?['"](?!\s*:)/,
  },
  {
    language: 'javascript',
    loader: LOADERS['dotenv-expand'],
    sign: /['"](dotenv-expand|@dotenvx\/dotenvx)(\/config)?['"](?!\s*:)|expandVariables\s*:\s*true/,
    calls: JAVASCRIPT_CALL,
  },
  {
    language: 'javascript',
    loader: LOADERS.dotenv,
    sign: /['"]dotenv(\/config(\.js)?)?['"](?!\s*:)|\bloadEnvFile\(|ConfigModule\.forRoot\(/,
    calls: JAVASCRIPT_CALL,
  },
  { language: 'javascript', loader: LOADERS.vite, sign: /['"](vite|vitest|astro|@sveltejs\/kit)['"]/ },
  {
    language: 'python',
    loader: LOADERS.python,
    sign: /\b(from|import)\s+dotenv\b|\benv_file\s*=/,
    calls: /\b(load_dotenv|dotenv_values|find_dotenv|SettingsConfigDict)\s*\(/g,
  },
  {
    language: 'ruby',
    loader: { ...LOADERS.ruby, orders: ['local over mode'] },
    sign: /dotenv[-/]rails|Dotenv::Rail|gem\s+['"]rails['"](?=.*gem\s+['"]dotenv['"])/s,
  },
  {
    language: 'ruby',
    loader: LOADERS.ruby,
    sign: /require\s*\(?['"]dotenv|\bDotenv\./,
    calls: /\bDotenv\.(load|overload|overwrite|parse)!?[ \t]*\(?/g,
  },
  {
    language: 'go',
    loader: { ...LOADERS.unknown, name: 'godotenv' },
    sign: /joho\/godotenv/,
    calls: /\bgodotenv\.(Load|Overload|Read)\(/g,
  },
];

const OVERRIDES = /\boverw?ri[dt]e["']?\s*[:=]\s*true|^\w+\.over(load|write)/i;
const PARSES = /^(dotenv_values|\w+\.(parse|Read))\b|\)\s*\.parsed\b/;
/** Arguments that name no file. */
const PLAIN_OPTION =
  /\b(?!path|envFilePath|dotenv_path|env_file)\w+\s*[:=]\s*(true|false|['"][\w-]*['"])|find_dotenv|[\s{}(),]/gi;
const FILE_NAME = /(?<![\w)\]])\.env(?:\.[\w-]+)*(?=['"`])/g;

export function languageOf(fileName: string): Language | undefined {
  return LANGUAGES.find(([pattern]) => pattern.test(extname(fileName)) || pattern.test(fileName))?.[1];
}

function withoutComments({ language, text }: Source): string {
  return text.replace(
    language === 'python' || language === 'ruby' ? /^[ \t]*#.*/gm : /^[ \t]*(\/\/|\/?\*).*/gm,
    '',
  );
}

/** Up to the closing bracket, or for Ruby's calls without one, to the end of the line. */
function argumentsAt(text: string, start: number): string {
  const rest = text.slice(start, start + LONGEST_CALL);
  if (text[start - 1] !== '(') {
    return rest.replace(/[;\n].*/s, '');
  }
  let depth = 1;
  const end = rest.split('').findIndex((character) => {
    depth += Number(character === '(') - Number(character === ')');
    return depth === 0;
  });
  return end < 0 ? rest : rest.slice(0, end);
}

interface FoundCall extends Call {
  overrides: boolean;
  parses: boolean;
}

function callsIn(source: Source, text: string, pattern: RegExp): FoundCall[] {
  return [...text.matchAll(pattern)].map(({ 0: head, index }) => {
    const given = argumentsAt(text, index + head.length);
    const whole = text.slice(index, index + head.length + given.length + ').parsed'.length);
    const literal = given.match(FILE_NAME) ?? [];
    const isComputed = /\.env\.(\$\{|#\{|\{|%|['"`])/.test(given) || literal.length === 0;
    const namesNoFile = given.replace(PLAIN_OPTION, '') === '';
    const isTakenApart = /\bparsed\b[^=\n]*\}\s*=[^=\n]*$/.test(text.slice(Math.max(0, index - 80), index));
    return {
      place: `${source.name} line ${lineAt(text, index)}`,
      fileNames: namesNoFile ? ['.env'] : isComputed ? undefined : [...literal],
      overrides: OVERRIDES.test(head + given),
      // Such code often lays the environment over what it has parsed.
      parses:
        (PARSES.test(whole) || isTakenApart) &&
        !/\*\*os\.environ|\|\s*os\.environ|\.\.\.process\.env/.test(text),
    };
  });
}

/** The layers that code names anywhere, since a path is often built before the call. Undefined if it names none. */
function layersNamedIn(text: string): Loader['layers'] {
  const named = (text.match(FILE_NAME) ?? []).flatMap((name) => layerNamed(name) ?? []);
  const computesMode = /\.env\.(\$\{|#\{|\{|%|['"`])/.test(text);
  const modes = computesMode ? 'any' : named.flatMap(({ mode }) => mode ?? []);
  return named.length > 0 || computesMode
    ? { local: /\.local['"`]/.test(text), modes, maySkipLocal: /\btest\b/.test(text) }
    : undefined;
}

function loaderFrom(library: Library, sources: Source[]): Loader {
  const { loader, calls: pattern } = library;
  if (pattern === undefined) {
    return loader;
  }
  const texts = sources.map(withoutComments);
  const calls = sources.flatMap((source, index) => callsIn(source, texts[index] ?? '', pattern));
  const named = layersNamedIn(texts.join('\n'));
  const takesPathFromElsewhere = !named && calls.some(({ fileNames }) => fileNames === undefined);
  return {
    ...loader,
    layers: named ?? (takesPathFromElsewhere ? undefined : { local: false, modes: [], maySkipLocal: false }),
    overriding: calls.filter(({ overrides }) => overrides),
    parsing: calls.filter(({ parses }) => parses),
  };
}

export function loadersIn(sources: Source[]): Loader[] {
  const users = new Map<Library, Source[]>();
  for (const source of sources) {
    const text = withoutComments(source);
    const library = LIBRARIES.find(({ language, sign }) => language === source.language && sign.test(text));
    if (library) {
      users.set(library, [...(users.get(library) ?? []), source]);
    }
  }
  return [...users].map(([library, using]) => loaderFrom(library, using));
}

/** The source files of a project, without those of the projects inside it that have a `.env` of their own. */
export function sourcesUnder(folder: string, language: Language | undefined): Source[] {
  return listingsUnder(folder, ({ fileNames }) => fileNames.includes('.env'))
    .flatMap((listing) =>
      listing.fileNames.flatMap((name) => {
        const found = languageOf(name);
        return found && (language ?? found) === found
          ? [{ path: join(listing.folder, name), language: found }]
          : [];
      }),
    )
    .slice(0, MOST_SOURCES)
    .map(({ path, language }) => ({ name: relative(process.cwd(), path), language, text: sourceText(path) }));
}
