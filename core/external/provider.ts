/** What the broker needs to know of a program that keeps secrets. */

export type Problem = [problem: string, hint: string];

/** `command` prints a token or a session. */
export function storeSignIn(command: string, id: string): string {
  return `The human can store a new one: ${command} | agent-password secret put ${id} --type api_key --field-stdin value`;
}

export interface Provider {
  /** The program's name for people. */
  title: string;
  args: string[];
  /** The variables of the broker's own environment that the program may see, besides the usual few. */
  variables?: RegExp;
  /** Variables with fixed values. */
  settings?: Record<string, string>;
  /** The secret of this vault that signs the program in, the variable that takes it, and how to store it. */
  signIn?: { id: string; variable: string; hint: string };
  /** What its errors mean. Their text is never passed on, since it could hold a value. */
  problems: [RegExp, ...Problem][];
  /** The value in what it printed. */
  valueIn(output: string): string | Problem;
}
