/** What set-up puts into one file, as changes to its text. `undefined` stands for a file that is not there. */
export interface Part {
  role: 'instructions' | 'hooks' | 'plugin' | 'sandbox rules';
  path: string;
  /** An earlier set-up may have written here, and this one only cleans up. */
  isRetired?: boolean;
  /** What stays in a file that is emptied but cannot go, because it is a link. */
  blank: string;
  /** Changes nothing in a text that is up to date. `program` is how a hook starts the CLI. */
  add(text: string | undefined, program: string): string;
  remove(text: string): string | undefined;
  /** The program that an earlier set-up wrote there. */
  programIn?(text: string): string | undefined;
}

export function lineEnding(text: string): string {
  return /\r\n|\n|\r/.exec(text)?.[0] ?? '\n';
}
