/** Which `.env` files one program would read. An unknown program is assumed to read every file that it names. */
import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { isEnvName } from '../names.ts';
import type { Step } from '../shell/steps.ts';
import { type EnvFileFacts, envFilesNamed } from './env-files.ts';
import { envFilesQuotedBy, type Search } from './searches.ts';

const SHOWS_NO_CONTENT = new Set(
  `agent-password ls stat file test [ [[ touch chmod chown chgrp rm unlink shred wc du echo printf tee for cd
   basename dirname realpath readlink mkdir export local sha256sum shasum md5sum test-path get-childitem
   remove-item tree code`.split(/\s+/),
);
const COPIES = /^(cp|mv|ln|copy-item|move-item)$/;
const SEARCHES = /^([ef]?grep|rg|ag)$/;
const INTERPRETS = /^(node|bun|deno|tsx|python[\d.]*|ruby|perl|php)$/;
const GIT_SHOWS = /^(show|diff|blame|grep|cat-file|-p|--patch)$/;
const EXCLUDES = /^(--(exclude|ignore)[\w-]*|-x)$/;
const SEARCH_VALUE_FLAG = /^(-[ABCmgtT]|--(include|exclude|exclude-dir|glob|type))$/;

/** A file may follow `--option=`, `if=`, curl's `@` or git's `HEAD:`. */
function pathsIn(args: string[]): string[] {
  return args.flatMap((word, index) => {
    const isExcluded = EXCLUDES.test(word.split('=')[0] ?? '') || EXCLUDES.test(args[index - 1] ?? '');
    return isExcluded ? [] : [...new Set([word, word.replace(/^[^\s]*[=@:]/, '')])];
  });
}

/** The hook still guards a copy that is named like an env file, so only other copies count as reads. */
function copiedToUnguardedName({ args, folder }: Step): string[] {
  const operands = args.filter((word) => !word.startsWith('-'));
  const target = operands.pop() ?? '';
  const isFolder =
    target.endsWith('/') || statSync(resolve(folder, target), { throwIfNoEntry: false })?.isDirectory();
  return isFolder || isEnvName(target) ? [] : operands;
}

function optionValues(args: string[], option: RegExp): string[] {
  return args.flatMap((word, index) => {
    const [name = '', ...value] = word.split('=');
    if (!option.test(name)) {
      return [];
    }
    return value.length > 0 ? [value.join('=')] : args.slice(index + 1, index + 2);
  });
}

/** Files that are named, and those in a searched folder where the pattern would print a secret's line. */
function envFilesSearchedBy({ program, args, folder }: Step): EnvFileFacts[] {
  const letters = args.filter((word) => /^-(?!t)[A-Za-z.]*\d*$/.test(word)).join('');
  const isGrep = program.endsWith('grep');
  if (/[qcl]/.test(letters) || args.some((word) => /^--(quiet|count|files)/.test(word))) {
    return [];
  }
  const given = optionValues(args, /^(-e|--regexp)$/);
  const operands = args.filter(
    (word, index) =>
      !word.startsWith('-') && !given.includes(word) && !SEARCH_VALUE_FLAG.test(args[index - 1] ?? ''),
  );
  const patterns = given.length > 0 ? given : operands.splice(0, 1);
  const named = operands.flatMap((word) => envFilesNamed(word, folder));
  const isUnrestricted = /uu/.test(letters);
  const globs = optionValues(args, /^(--include|-g|--glob)$/);
  const types = [
    ...optionValues(args, /^(-t|--type)$/),
    ...args.flatMap((word) => /^-t(\w+)$/.exec(word)?.[1] ?? []),
  ];
  // In ripgrep a glob that selects a file wins over its being hidden or ignored, and a type over its being hidden.
  const selectsByGlob = globs.some((glob) => !glob.startsWith('!'));
  const reachesHidden = isGrep
    ? /r/i.test(letters) || args.includes('--recursive')
    : isUnrestricted ||
      selectsByGlob ||
      types.length > 0 ||
      letters.includes('.') ||
      args.includes('--hidden');
  const search: Search = {
    roots: (operands.length > 0 ? operands : ['.']).map((word) => resolve(folder, word)),
    patterns,
    ignoresCase: letters.includes('i'),
    globs: [...globs, ...optionValues(args, /^--exclude$/).map((glob) => `!${glob}`)],
    types,
    isLiteral: program === 'fgrep' || letters.includes('F') || args.includes('--fixed-strings'),
    skipsGitIgnored: !isGrep && !isUnrestricted && !selectsByGlob && !args.includes('--no-ignore'),
    hasContext: /[ABC]|-\d/.test(letters) || args.some((word) => /^--(\w+-)?context/.test(word)),
    isInverted: letters.includes('v') || args.includes('--invert-match'),
  };
  return reachesHidden ? [...named, ...envFilesQuotedBy(search, folder)] : named;
}

/** The paths that inline code opens, where they are written out. */
function literalsIn(code: string): string[] {
  const opened =
    /\b(?:f?open|read|path|file|dotenv_values)\w{0,20}\(\s*(['"])([^'"\s]{0,200}\.env[\w.-]*)\1/gi;
  return [...code.matchAll(opened)].map((match) => match[2] ?? '');
}

function pathsRead(step: Step): string[] {
  const { program, args, command } = step;
  if (SHOWS_NO_CONTENT.has(program)) {
    return [];
  }
  if (COPIES.test(program)) {
    return copiedToUnguardedName(step);
  }
  if (program === 'git' && args[0] === 'grep') {
    return args.filter((word) => !word.startsWith('-')).slice(2);
  }
  if (program === 'git') {
    return args.some((word) => GIT_SHOWS.test(word)) ? pathsIn(args) : [];
  }
  if (program === 'find') {
    const action = args.findIndex((word) => word.startsWith('-exec'));
    const reads = action >= 0 && !SHOWS_NO_CONTENT.has(args[action + 1] ?? '');
    return reads ? optionValues(args, /^-i?name$/).map((name) => `**/${name}`) : [];
  }
  if (/^(sed|perl)$/.test(program) && args.some((word) => /^(-[Ernp]*i|--in-place)/.test(word))) {
    return [];
  }
  const code = INTERPRETS.test(program) ? [...args, ...command.hereDocuments] : [];
  return [...pathsIn(args), ...code.flatMap(literalsIn)];
}

export function envFilesReadBy(step: Step): EnvFileFacts[] {
  const named = (paths: string[]): EnvFileFacts[] =>
    paths.flatMap((path) => envFilesNamed(path, step.folder));
  return [
    ...named(step.program === 'wc' ? [] : step.command.inputs),
    ...named(step.wrapperFiles),
    ...(SEARCHES.test(step.program) ? envFilesSearchedBy(step) : named(pathsRead(step))),
  ];
}

export function isSearch({ program }: Step): boolean {
  return SEARCHES.test(program);
}
