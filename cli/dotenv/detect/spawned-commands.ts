/** The commands that a script starts, where its source spells them out. */
import { resolve } from 'node:path';
import { shellWord } from '../../../core/formats/shell-word.ts';
import { splitAt, stringsIn, textFrom } from './expressions.ts';
import type { Script } from './package-scripts.ts';
import type { Source } from './sources.ts';

const STARTS_PROGRAMS = /child_process|\bexeca\b|\bsubprocess\b|\bos\.system\b/;
const CALL =
  /\b(?:(?:exec|execFile|spawn|execa|execaCommand)(?:Sync)?|subprocess\.\w+|os\.system)\(\s*(?=[['"`])/g;
const FOLDER_OPTION = /\bcwd\s*[:=]\s*['"]([^'"]+)['"]/;
const VARIABLE_OPTION = /\b([A-Z]+_ENV)['"]?\s*[:=]\s*['"]([\w-]+)['"]/g;

/** A word that is not a plain string comes out as a variable of the shell. */
function wordsIn(list: string): string[] {
  return splitAt(textFrom(list, 1), /,/g).map((item) =>
    /^['"`]/.test(item) ? shellWord(stringsIn(item)[0] ?? '') : '$word',
  );
}

export function commandsSpawnedBy({ text }: Source, folder: string): Script[] {
  return [...(STARTS_PROGRAMS.test(text) ? text.matchAll(CALL) : [])].map(({ 0: head, index }) => {
    const given = textFrom(text, index + head.length);
    const [first = '', second = ''] = splitAt(given, /,/g);
    const start = first.startsWith('[') ? wordsIn(first) : stringsIn(first).slice(0, 1);
    const exports = [...given.matchAll(VARIABLE_OPTION)].map(([, name, value]) => `export ${name}=${value};`);
    return {
      name: '',
      text: [...exports, ...start, ...(second.startsWith('[') ? wordsIn(second) : [])].join(' '),
      folder: resolve(folder, FOLDER_OPTION.exec(given)?.[1] ?? ''),
    };
  });
}
