/** A secret inside the command line of `sh -c` is read by the shell before the server gets it. */

const SHELL = /(^|[/\\])(ba|da|k|z)?sh(\.exe)?$/;
const COMMAND_OPTION = /^-[a-z]*c$/;
const ESCAPED_OR_QUOTED = /\\.|'[^']*'|"(?:\\.|[^"\\])*"|(['"]).*/gs;
const SPECIAL_IN_QUOTES: Record<string, RegExp> = { "'": /'/, '"': /["$\\`]/ };
const SPECIAL_OUTSIDE_QUOTES = /[\s"'$\\`;&|<>()]|^[#~]/;

/** `earlier` are the program and the arguments before this one. */
export function isShellLine(earlier: readonly string[]): boolean {
  return COMMAND_OPTION.test(earlier.at(-1) ?? '') && earlier.some((word) => SHELL.test(word));
}

/** Whether a shell would make anything else of the value, where it follows `lineBefore`. */
export function isChangedByShell(lineBefore: string, value: string): boolean {
  const openQuote = [...lineBefore.matchAll(ESCAPED_OR_QUOTED)].at(-1)?.[1] ?? '';
  return (SPECIAL_IN_QUOTES[openQuote] ?? SPECIAL_OUTSIDE_QUOTES).test(value);
}
