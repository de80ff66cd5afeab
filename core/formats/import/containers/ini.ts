/** INI as Python's RawConfigParser reads it, and so as the AWS CLI does: quotes and a later # are part of a value. */
import { Failure } from '../../../protocol/errors.ts';
import { MOST_PARTS, overLimit } from '../failures.ts';

export interface IniSetting {
  line: number;
  value: string;
}

/** By name in lower case. */
export type IniSection = Map<string, IniSetting>;

const SECTION = /^\[(.+)\]/;
const COMMENT = /^[#;]/;

function badLine(line: number, problem: string): Failure {
  return new Failure('bad_input', `Line ${line} ${problem}.`, 'Nothing was imported. Mend that line.');
}

function* linesOf(text: string): Generator<{ line: number; content: string; indent: number }> {
  let line = 0;
  for (const [, written = ''] of text.matchAll(/([^\r\n]*)(?:\r\n?|\n|$)/g)) {
    line += 1;
    if (line > MOST_PARTS) {
      throw overLimit('The file has more lines than the limit of 5 million.');
    }
    const content = written.trim();
    if (content !== '' && !COMMENT.test(content)) {
      yield { line, content, indent: written.search(/\S/) };
    }
  }
}

export function startsWithSection(text: string): boolean {
  const [first] = linesOf(text);
  return SECTION.test(first?.content ?? '');
}

function addSetting(section: IniSection | undefined, content: string, line: number): IniSetting {
  const separator = content.search(/[=:]/);
  if (section === undefined || separator < 1) {
    throw badLine(line, 'is not a [section], or a name = value line inside one');
  }
  const name = content.slice(0, separator).trim().toLowerCase();
  if (section.has(name)) {
    throw badLine(line, `repeats the setting on line ${section.get(name)?.line}`);
  }
  const setting = { line, value: content.slice(separator + 1).trim() };
  section.set(name, setting);
  return setting;
}

/** A line that is indented further than the setting above it continues that value. */
export function parseIni(text: string): Map<string, IniSection> {
  const sections = new Map<string, IniSection>();
  let section: IniSection | undefined;
  let open: { setting: IniSetting; indent: number } | undefined;
  for (const { line, content, indent } of linesOf(text)) {
    const name = SECTION.exec(content)?.[1];
    if (open && indent > open.indent) {
      open.setting.value += `\n${content}`;
    } else if (name === undefined) {
      open = { setting: addSetting(section, content, line), indent };
    } else if (sections.has(name)) {
      throw badLine(line, 'repeats the name of a section');
    } else {
      section = new Map();
      sections.set(name, section);
      open = undefined;
    }
  }
  return sections;
}
