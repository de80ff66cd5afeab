/** Predicts the variables that a loader gives a program from a stack of env files. Nothing is read or run. */
import { LIMITS } from '../../protocol/limits.ts';
import type { Environment } from './compose-dialect.ts';
import type { EnvLine, Written } from './lines.ts';
import { SYNTAXES, Unpredictable } from './syntaxes.ts';

export interface Stack {
  syntax: keyof typeof SYNTAXES;
  /** The lines of each file, from the lowest layer to the highest. */
  files: EnvLine[][];
  /** The paths of the files that are loaded with override, and so win over the environment. */
  overriding: ReadonlySet<string>;
}

/** What stands for a reference: its value, a template to read in its place, or undefined if it is not known. */
export type Resolve = (line: EnvLine) => string | Written | undefined;

const DEEPEST_TEMPLATE = 100;

export function environmentValue(environment: Environment, name: string): string | undefined {
  return Object.hasOwn(environment, name) ? environment[name] : undefined;
}

/** The line that counts for each name. */
function winningLines(files: EnvLine[][]): Map<string, EnvLine> {
  return new Map(files.flat().map((line) => [line.name, line]));
}

export class Loading {
  readonly winners: Map<string, EnvLine>;
  readonly #stack: Stack;
  readonly #environment: Environment;
  readonly #resolve: Resolve;
  readonly #layerOf = new Map<EnvLine, number>();
  readonly #linesByName: Map<string, EnvLine[]> = new Map();
  /** A line that is still being read counts as unpredictable, which ends a cycle. */
  readonly #values = new Map<EnvLine, string | undefined>();
  #depth = 0;

  constructor(stack: Stack, environment: Environment, resolve: Resolve) {
    this.#stack = stack;
    this.#environment = environment;
    this.#resolve = resolve;
    this.winners = winningLines(stack.files);
    for (const [layer, lines] of stack.files.entries()) {
      for (const line of lines) {
        this.#layerOf.set(line, layer);
        const sameName = this.#linesByName.get(line.name) ?? [];
        sameName.push(line);
        this.#linesByName.set(line.name, sameName);
      }
    }
  }

  /** What the program gets: `{ value: undefined }` for an unset variable, and undefined if that is unpredictable. */
  outcome(name: string): { value: string | undefined } | undefined {
    const line = this.decidingLine(name);
    if (line === undefined) {
      return { value: environmentValue(this.#environment, name) };
    }
    const value = this.#valueOf(line);
    return value === undefined ? undefined : { value };
  }

  /** Undefined where the environment decides. */
  decidingLine(name: string): EnvLine | undefined {
    return environmentValue(this.#environment, name) === undefined
      ? this.winners.get(name)
      : this.#linesByName.get(name)?.findLast(({ path }) => this.#stack.overriding.has(path));
  }

  /** Whether the loader would take a $ in the environment's value for a template of its own. */
  altersEnvironment(name: string): boolean {
    return (
      SYNTAXES[this.#stack.syntax].expandsEnvironment === true &&
      this.winners.has(name) &&
      /\$[\w{(]|\\\$/.test(environmentValue(this.#environment, name) ?? '')
    );
  }

  #valueOf(line: EnvLine): string | undefined {
    if (!this.#values.has(line) && this.#depth < DEEPEST_TEMPLATE) {
      this.#values.set(line, undefined);
      this.#depth += 1;
      this.#values.set(line, this.#read(line));
      this.#depth -= 1;
    }
    return this.#values.get(line);
  }

  #read(line: EnvLine): string | undefined {
    const written = line.reference === undefined ? line : this.#resolve(line);
    if (typeof written !== 'object') {
      return written;
    }
    let substituted = 0;
    try {
      return SYNTAXES[this.#stack.syntax].read(written, {
        isInFiles: (name) => this.winners.has(name),
        isInOwnFile: (name) =>
          this.#layerOf.get(this.#sourceOf(name, line) as EnvLine) === this.#layerOf.get(line),
        get: (name) => {
          const source = this.#sourceOf(name, line);
          const value = source ? this.#valueOf(source) : environmentValue(this.#environment, name);
          substituted += value?.length ?? 0;
          if (
            (source && value === undefined) ||
            this.#isQuirky(name, source, line) ||
            substituted > LIMITS.valueBytes
          ) {
            throw new Unpredictable();
          }
          return value;
        },
      });
    } catch (error) {
      if (error instanceof Unpredictable) {
        return undefined;
      }
      throw error;
    }
  }

  /** The cases in which a loader takes a variable at another moment than its rules suggest. */
  #isQuirky(name: string, source: EnvLine | undefined, user: EnvLine): boolean {
    const isNotYetRead = (line: EnvLine): boolean =>
      line.path === user.path && line.entry.start >= user.entry.start;
    if (this.#stack.syntax === 'compose') {
      // It reads `.env` twice where that is a service's `env_file` too.
      const isGiven = environmentValue(this.#environment, name) !== undefined;
      return !isGiven && this.#linesByName.get(name)?.some(isNotYetRead) === true;
    }
    const written = source?.reference === undefined ? source : this.#resolve(source);
    if (SYNTAXES[this.#stack.syntax].expands !== 'repeatedly' || !source || typeof written !== 'object') {
      return false;
    }
    // These may put in the other line's own template, which is not empty, and whose last name runs into what follows.
    // Vite 8 takes the names in alphabetical order.
    const mayBeRaw = isNotYetRead(source) || (this.#stack.syntax === 'vite' && source.name > user.name);
    return mayBeRaw || this.#valueOf(source) === ''
      ? written.text.includes('$')
      : /\$\w+(#.*)?$/.test(written.text);
  }

  /** The line from which `user` takes a variable. Undefined if it comes from the environment, or is unset. */
  #sourceOf(name: string, user: EnvLine): EnvLine | undefined {
    const { syntax, overriding } = this.#stack;
    const overrides = overriding.has(user.path);
    if (!overrides && environmentValue(this.#environment, name) !== undefined) {
      return undefined;
    }
    const { sees } = SYNTAXES[syntax];
    // A loader that overrides has to start at the lowest layer, and any other at the highest.
    const startsLow = overriding.size > 0 || syntax === 'compose';
    return this.#linesByName.get(name)?.findLast((line) => {
      const above = (this.#layerOf.get(line) ?? 0) - (this.#layerOf.get(user) ?? 0);
      if (sees === 'all files') {
        return true;
      }
      if (above === 0) {
        return sees === 'own file' || line.entry.start < user.entry.start;
      }
      return startsLow ? above < 0 : above > 0;
    });
  }
}
