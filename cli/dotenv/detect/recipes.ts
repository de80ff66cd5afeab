/** The commands that a target of a Makefile or a justfile would run. Only plain rules and variables are read. */
import { join, resolve } from 'node:path';
import type { Step } from '../../../core/agents/shell/steps.ts';
import { ASSIGNMENT } from '../../../core/agents/shell/wrappers.ts';
import { shellWord } from '../../../core/formats/shell-word.ts';
import type { Script } from './package-scripts.ts';
import { sourceText } from './project-files.ts';
import { optionValues } from './tools.ts';

interface Rule {
  needs: string[];
  commands: string[];
  /** As in `build: export NODE_ENV = production`. */
  exports: string[];
}

interface Recipes {
  rules: Map<string, Rule>;
  /** Undefined for one that the file sets in several ways. */
  variables: Map<string, string | undefined>;
  exported: string[];
}

const FILE_NAMES = new Map([
  ['make', ['GNUmakefile', 'makefile', 'Makefile']],
  ['gmake', ['GNUmakefile', 'makefile', 'Makefile']],
  ['just', ['justfile', 'Justfile', '.justfile']],
]);
const FOLDER_OPTIONS = '-C --directory --working-directory';
const FILE_OPTIONS = '-f --file --makefile --justfile';
const VARIABLE = /^(export\s+)?([\w-]+)\s*(\?|\+|:{0,2})=\s*(['"]?)(.*?)\4\s*$/;
const RULE = /^@?([^\s:#][^:#]*)::?(?!=)([^;#]*)(?:;(.*))?/;
const USE = /\$\$|\$[({]([\w-]+)[)}]|\{\{\s*([\w-]+)\s*\}\}/g;
const DEEPEST_VARIABLE = 5;

function recipesIn(text: string, isMake: boolean): Recipes {
  const recipes: Recipes = { rules: new Map(), variables: new Map([['MAKE', 'make']]), exported: [] };
  let current: Rule[] = [];
  for (const line of text.replace(/\\\r?\n/g, ' ').split(/\r?\n/)) {
    const [, isExported, name, operator, , value] = VARIABLE.exec(line.trim()) ?? [];
    const [, heads, needs = '', command] = RULE.exec(line) ?? [];
    if ((isMake ? /^\t/ : /^\s/).test(line) && current.length > 0) {
      for (const { commands } of current) {
        commands.push(line.replace(/^[\s@+-]+/, ''));
      }
    } else if (name !== undefined) {
      const given = operator === '?' ? process.env[name] : undefined;
      recipes.variables.set(name, recipes.variables.has(name) ? undefined : (given ?? value));
      recipes.exported.push(...(isExported ? [name] : []));
    } else if (heads !== undefined) {
      const targets = heads
        .trim()
        .split(/\s+/)
        .slice(0, isMake ? undefined : 1);
      const [, , ownName, , , ownValue = ''] = VARIABLE.exec(needs.trim()) ?? [];
      current = targets.map((target) => {
        const rule = recipes.rules.get(target) ?? { needs: [], commands: [], exports: [] };
        rule.exports.push(...(ownName ? [`${ownName}=${ownValue}`] : []));
        rule.needs.push(...(ownName ? [] : (needs.match(/[^\s()|&]+/g) ?? [])));
        rule.commands.push(...(command ? [command] : []));
        recipes.rules.set(target, rule);
        return rule;
      });
    }
  }
  return recipes;
}

/** A variable whose value is not known comes out as one of the shell's. */
function expanded(text: string, variables: Recipes['variables'], depth = 0): string {
  return text.replace(USE, (_, inMake?: string, inJust?: string) => {
    const name = inMake ?? inJust;
    const value = name === undefined || depth > DEEPEST_VARIABLE ? undefined : variables.get(name);
    return value === undefined ? `$${name ?? ''}` : expanded(value, variables, depth + 1);
  });
}

/** Undefined for another program, and for a target that cannot be followed. */
export function recipesRunBy({ program, args, folder: start }: Step): Script[] | undefined {
  const usualNames = FILE_NAMES.get(program);
  if (usualNames === undefined) {
    return undefined;
  }
  const isMake = program !== 'just';
  const folder = resolve(start, ...optionValues(args, FOLDER_OPTIONS));
  const names = [...optionValues(args, FILE_OPTIONS), ...usualNames];
  const text = names.map((name) => sourceText(resolve(folder, name))).find(Boolean) ?? '';
  const { rules, variables, exported } = recipesIn(text, isMake);
  for (const [, name, value] of args.map((word) => ASSIGNMENT.exec(word) ?? [])) {
    if (name !== undefined) {
      variables.set(name, value);
      exported.push(name);
    }
  }
  const exportsAll = /^(export|set export.*|\.EXPORT_ALL_VARIABLES:)\s*$/m.test(text);
  const included = exportsAll ? [...text.matchAll(/^[-s]?include\s+(\S*\.env\S*)/gm)] : [];
  const preamble = [
    ...included.map(([, path = '']) => `. ${shellWord(join(folder, path))}`),
    ...(exportsAll ? [...variables.keys()] : exported).map((name) => `export ${name}="$(${name})"`),
  ];
  const visited = new Set<string>();

  function scriptsOf(name: string, inherited: string[]): Script[] {
    const rule = visited.has(name) ? undefined : rules.get(name);
    visited.add(name);
    const before = [...inherited, ...(rule?.exports ?? []).map((each) => `export ${shellWord(each)}`)];
    return [
      ...(rule?.needs ?? []).flatMap((need) => scriptsOf(expanded(need, variables), before)),
      ...(rule?.commands ?? []).map((command) => ({
        name,
        folder,
        text: expanded([...before, command].join('\n'), variables),
      })),
    ];
  }

  const optionWords = optionValues(args, `${FOLDER_OPTIONS} ${FILE_OPTIONS}`);
  const asked = args.filter((word) => !/^-|=|^\d+$/.test(word) && !optionWords.includes(word));
  const first = /^\.DEFAULT_GOAL\s*:?=\s*(\S+)/m.exec(text)?.[1];
  const usual = first ?? [...rules.keys()].find((name) => !/^\.|%/.test(name)) ?? '';
  const targets =
    asked.length === 0 ? [usual] : asked.filter((name, index) => isMake || index === 0 || rules.has(name));
  const scripts = targets.flatMap((name) => scriptsOf(name, preamble));
  return targets.every((name) => rules.has(name)) && scripts.length > 0 ? scripts : undefined;
}
