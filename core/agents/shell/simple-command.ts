/** One command of a shell script, as written. Nothing in it has been run or expanded. */
export interface SimpleCommand {
  /** Without their quotes, and with any `NAME=value` in front. Variables stay as written. */
  words: string[];
  /** The files after `<`. */
  inputs: string[];
  hereDocuments: string[];
  /** The variables that the shell would expand. */
  variables: string[];
  /** The commands in its `$(…)`, `<(…)` and backticks. */
  substitutions: SimpleCommand[];
  /** Where each of the subshells around it starts, outermost first. */
  subshells: number[];
  /** Where it is written in the script. */
  start: number;
  end: number;
}

/** The placeholder in a word for a command substitution. */
export const SUBSTITUTION = '$()';

export function emptyCommand(start: number, end: number, subshells: number[]): SimpleCommand {
  return {
    words: [],
    inputs: [],
    hereDocuments: [],
    variables: [],
    substitutions: [],
    subshells,
    start,
    end,
  };
}

export interface ScriptCommands {
  commands: SimpleCommand[];
  /** False after a syntax error, in which case `commands` may be incomplete. */
  isWellFormed: boolean;
}
