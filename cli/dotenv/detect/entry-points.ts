/** The source files that a program starts with: those on its command line, and a test runner's tests. */
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { expressionAt, stringsIn } from './expressions.ts';
import type { Program } from './programs.ts';
import {
  javascriptFile,
  type Language,
  pythonFiles,
  type Source,
  sourceAt,
  sourcePathsUnder,
} from './sources.ts';
import { optionValues } from './tools.ts';

const TEST_FILE =
  /(^|\/)(tests?|specs?|__tests__|e2e)\/|(^|\/)(test_[^/]*|tests?\.\w+|conftest\.py)$|[._-](test|spec)\.\w+$/;
const SETUP_OPTION = /\b(setupFiles\w*|globalSetup)['"]?\s*:\s*/g;
const MOST_TESTS = 300;

export function isTestFile(path: string, folder: string): boolean {
  return TEST_FILE.test(relative(folder, path).replaceAll(sep, '/'));
}

function sourcesAt(paths: string[], language: Language): Source[] {
  return paths.flatMap((path) => sourceAt(path) ?? []).filter((source) => source.language === language);
}

/** Code that stands in no file, and that loads these modules first. */
function inlineSource(modules: string[], code: string[], folder: string, language: Language): Source {
  const text = [...modules.map((name) => `require '${name}'`), ...code].join('\n');
  return { path: join(folder, 'command'), name: 'the command', language, text };
}

function namedFiles({ args, folder, firstWord }: Program, language: Language): Source[] {
  // As in `python -m shop.main` and `uvicorn shop.main:app`.
  const modules = [
    ...optionValues(args, '-m --app -A'),
    ...args.flatMap((word) => /^([\w.]+):\w/.exec(word)?.[1] ?? []),
  ];
  const paths = [firstWord, ...args].map((word) => resolve(folder, word.replace(/::.*/, '')));
  const ofModules = modules.flatMap((name) => pythonFiles(`${name}.__main__`, [folder, join(folder, 'src')]));
  return sourcesAt([...ofModules, ...paths], language);
}

/** A JavaScript runner's configuration, and the modules that it loads before each test. */
function runnerSetup({ program, folder }: Program): Source[] {
  const configuration = sourcesAt(javascriptFile(join(folder, `${program}.config`)), 'javascript');
  const modules = [...configuration, ...sourcesAt([join(folder, 'package.json')], 'javascript')].flatMap(
    ({ text }) =>
      [...text.matchAll(SETUP_OPTION)].flatMap(({ 0: head, index }) =>
        stringsIn(expressionAt(text, index + head.length)),
      ),
  );
  const relativeModules = modules.map((name) => name.replace(/^<rootDir>\/|^(?=\w.*\.[cm]?[jt]s$)/, './'));
  return [...configuration, inlineSource(relativeModules, [], folder, 'javascript')];
}

/** One list for each process that may run, with its files in the order in which they run. */
export function entryPoints(program: Program, language: Language, runsTests: boolean): Source[][] {
  const { args, folder } = program;
  const preloaded = optionValues(args, '-r --require --import');
  const command = inlineSource(preloaded, optionValues(args, '-e --eval -p --print -c'), folder, language);
  const named = namedFiles(program, language);
  if (!runsTests) {
    return [[command, ...named]];
  }
  const tests = sourcePathsUnder(folder, language).filter((path) => isTestFile(path, folder));
  const namedTests = named.filter(({ path }) => tests.includes(path));
  const setup = [
    command,
    ...(language === 'javascript' ? runnerSetup(program) : []),
    ...named.filter((source) => !namedTests.includes(source)),
  ];
  const conftests = [program.program, ...args].includes('pytest')
    ? tests.filter((path) => basename(path) === 'conftest.py')
    : [];
  const others = tests.filter((path) => !conftests.includes(path)).slice(0, MOST_TESTS);
  const chosen = namedTests.length > 0 ? namedTests : sourcesAt(others, language);
  const processes = chosen.map((test) => {
    const above = conftests.filter((path) => test.path.startsWith(dirname(path) + sep));
    return [...setup, ...sourcesAt(above, language), test];
  });
  return processes.length > 0 ? processes : [setup];
}
