/** Our sections at the end of an INI file, between two comments. Taking them out gives back the same text. */
import { lineEnding, malformed } from '../../core/agents/setup/parts/part.ts';

const BEGIN = '# agent-password: begin ';
const END = '# agent-password: end';

/** Each with its line ending. */
export function splitLines(text: string): string[] {
  return text.match(/[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+$/g) ?? [];
}

export function blockLabels(text: string | undefined): string[] {
  return splitLines(text ?? '')
    .filter((line) => line.startsWith(BEGIN))
    .map((line) => line.slice(BEGIN.length).trimEnd());
}

/** Undefined stands for no file. Only a file that was there gets a line break before the block, which tells the two apart. */
export function withBlock(text: string | undefined, label: string, lines: string[]): string {
  const ending = lineEnding(text ?? '');
  const block = [BEGIN + label, ...lines, END].map((line) => line + ending).join('');
  return text === undefined ? block : text + ending + block;
}

function locate(text: string, label: string, file: string): Record<'above' | 'inside' | 'below', string[]> {
  const lines = splitLines(text);
  const begin = lines.findIndex((line) => line.trimEnd() === BEGIN + label);
  const end = lines.findIndex((line, index) => index > begin && line.startsWith('# agent-password: '));
  if (lines[end]?.trimEnd() !== END) {
    throw malformed(file, `has "${BEGIN}${label}" with no "${END}" after it`);
  }
  return { above: lines.slice(0, begin), inside: lines.slice(begin + 1, end), below: lines.slice(end + 1) };
}

export function blockLines(text: string | undefined, label: string, file: string): string[] {
  return text !== undefined && blockLabels(text).includes(label) ? locate(text, label, file).inside : [];
}

export type OwnLineTest = (line: string, next: string) => boolean;

/** A tool puts a new setting into the section that has its name, even if that is ours. Such lines stay, with their header. */
function foreignLines(inside: string[], isOurs: OwnLineTest): string[] {
  const isHeader = (line: string | undefined): boolean => line === undefined || /^\[.*\]\s*$/.test(line);
  return inside
    .filter((line, index) => !isOurs(line, inside[index + 1] ?? ''))
    .filter((line, index, kept) => !(isHeader(line) && isHeader(kept[index + 1])));
}

export function withoutBlock(
  text: string | undefined,
  label: string,
  file: string,
  isOurs: OwnLineTest,
): string | undefined {
  if (text === undefined || !blockLabels(text).includes(label)) {
    return text;
  }
  const { above, inside, below } = locate(text, label, file);
  const rest = [...foreignLines(inside, isOurs), ...below].join('');
  if (above.length === 0) {
    // If another of our blocks follows, the file is now there for that one alone.
    return rest.replace(new RegExp(`^\r?\n(?=${BEGIN})`), '') || undefined;
  }
  const before = above.join('');
  const original = before.slice(0, -lineEnding(inside[0] ?? '').length);
  const needsBreak = /[^\r\n]$/.test(original) && /^[^\r\n]/.test(rest);
  return (needsBreak ? before : original) + rest;
}
