/** Finds values of several lines that were pasted without quotes, such as a PEM key or a JSON document. */
import type { EnvEntry } from './entries.ts';

const PEM_START = /^['"]?-----BEGIN [A-Z\d ]+-----$/;
const PEM_END = /-----END [A-Z\d ]+-----/;
const PEM_LINE = /^\s*([A-Za-z\d+/]*={0,2}|=[A-Za-z\d+/]{4}|(Proc-Type|DEK-Info|Version|Comment): .*)\s*$/;
const GOES_ON = /^[{[]$|^[{['"].*,$|\\$/;
const BASE64_LINE = /^\s*(?=.*[a-z])[A-Za-z\d+/]{16,}={0,2}\s*$/;

/** The padded last line of an unquoted key reads as a variable, whose name would be public. */
export function isEndOfBase64({ name, value }: EnvEntry): boolean {
  return /^=?$/.test(value) && /^[A-Za-z\d]+$/.test(name) && (name.length + value.length + 1) % 4 === 0;
}

/** Each such entry, with the numbers of its further lines. */
export function looseValues(entries: EnvEntry[], unread: number[], text: string): Map<EnvEntry, number[]> {
  const found = new Map<EnvEntry, number[]>();
  if (unread.length === 0) {
    return found;
  }
  const lines = text.split(/\r\n?|\n/);
  const unreadLines = new Set(unread);
  const paddedLines = new Set(entries.filter(isEndOfBase64).map(({ line }) => line));

  function restOfPem(first: number): number[] {
    const rest: number[] = [];
    for (let line = first; line <= lines.length; line += 1) {
      const written = lines[line - 1] ?? '';
      if (PEM_END.test(written)) {
        return [...rest, line];
      }
      if (!PEM_LINE.test(written)) {
        break;
      }
      rest.push(line);
    }
    return rest;
  }

  function restOfText(first: number): number[] {
    const rest: number[] = [];
    for (let line = first; unreadLines.has(line) || paddedLines.has(line); line += 1) {
      rest.push(line);
    }
    return rest;
  }

  let lastLoose = 0;
  for (const entry of entries) {
    const next = entry.line + 1;
    const goesOn =
      unreadLines.has(next) && (GOES_ON.test(entry.value) || BASE64_LINE.test(lines[next - 1] ?? ''));
    if (entry.line > lastLoose && (PEM_START.test(entry.value) || goesOn)) {
      const rest = PEM_START.test(entry.value) ? restOfPem(next) : restOfText(next);
      lastLoose = rest.at(-1) ?? entry.line;
      found.set(entry, rest);
    }
  }
  return found;
}
