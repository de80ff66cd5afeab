/**
 * What each loader makes of one written value. Only what a loader does dependably is modelled: where its versions
 * differ, or it would run a command, the value is unpredictable, and is never guessed.
 */
import { Failure } from '../../protocol/errors.ts';
import type { ENV_SYNTAXES } from '../../protocol/references.ts';
import { CONTROL_ESCAPES, composeValue } from './compose-dialect.ts';
import type { Written } from './lines.ts';

export type SyntaxName = (typeof ENV_SYNTAXES)[number];

export class Unpredictable extends Error {}

export interface Variables {
  /** Throws `Unpredictable` for a variable whose own value is. */
  get(name: string): string | undefined;
  /** Whether any of the files has a line for it. */
  isInFiles(name: string): boolean;
  /** Whether the value would come from the file that is being read. */
  isInOwnFile(name: string): boolean;
}

export interface Syntax {
  /** Which lines a template can use: those of all files, all of its own file, or the earlier ones of its own file. */
  sees: 'all files' | 'own file' | 'earlier lines';
  expands: 'never' | 'once' | 'repeatedly';
  /** It also expands a $ in the environment's value of any variable that a file names. */
  expandsEnvironment?: true;
  /** Throws `Unpredictable`. */
  read(written: Written, variables: Variables): string;
}

const BRACED_TEMPLATE = /\$\{[A-Za-z_]\w*(:?[-+?][^}]*)?\}/;

function unpredictableIf(condition: boolean | undefined): void {
  if (condition) {
    throw new Unpredictable();
  }
}

export function hasBracedTemplate(text: string): boolean {
  return BRACED_TEMPLATE.test(text);
}

function withUnixLineBreaks(text: string): string {
  return text.replace(/\r\n?/g, '\n');
}

function beforeComment(text: string): string {
  return text.replace(/#.*/s, '').trim();
}

function readAsDotenv({ quote, text }: Written): string {
  const inner = quote === '' ? beforeComment(text) : withUnixLineBreaks(text);
  return quote === '"' || (quote === '' && text.startsWith('"'))
    ? inner.replaceAll('\\n', '\n').replaceAll('\\r', '\r')
    : inner;
}

/** The loaders outside JavaScript know no backticks, and disagree on a backslash before the closing quote. */
function regularText({ quote, text, isIrregular }: Written): string {
  unpredictableIf(isIrregular || quote === '`' || (quote !== '' && text.endsWith('\\')));
  return withUnixLineBreaks(text);
}

interface JavaScriptExpansion {
  /** Matches a substitution, with its name in the first or third group and its default in the second. */
  substitution: RegExp;
  /** Next.js takes the default even where the variable stands in the same file. */
  prefersDefault?: true;
}

/** dotenv-expand, and the versions of it inside Vite and Next.js, expand again whatever they have put in. */
function expandInJavaScript(text: string, variables: Variables, rules: JavaScriptExpansion): string {
  const remainder = text.replace(rules.substitution, '');
  unpredictableIf(/(?<!\\)\$\{/.test(remainder) || (remainder !== text && remainder.includes('$')));
  const expanded = text.replace(
    rules.substitution,
    (_, braced?: string, fallback?: string, bare?: string) => {
      const name = braced ?? bare ?? '';
      const takesDefault = rules.prefersDefault && fallback && variables.isInOwnFile(name);
      const value = takesDefault ? fallback : variables.get(name) || (fallback ?? '');
      unpredictableIf(/\$|\\$/.test(value));
      return value;
    },
  );
  return expanded.replaceAll('\\$', '$');
}

const EXPANSION: JavaScriptExpansion = {
  substitution: /(?<!\\)\$(?:\{([A-Za-z_]\w*)(?::-([^${}\\]*))?\}|([A-Za-z_]\w*))/g,
};
const NEXT_EXPANSION: JavaScriptExpansion = {
  substitution: /(?<!\\)\$(?:\{(\w+)(?::-([^${}\\]*))?\}|(\w+))/g,
  prefersDefault: true,
};

/** Next.js works from the right and replaces by search, which goes wrong around some names without braces. */
function confusesNext(text: string): boolean {
  const names = [...text.matchAll(/(?<!\\)\$(\w+)/g)].map(([, name = '']) => name);
  return /(?<!\\)\$\w+(\$|\}|:-)/.test(text) || names.some((name) => new RegExp(`\\$${name}\\w`).test(text));
}

function readAsPython(written: Written, variables: Variables): string {
  const escapes = { '': undefined, '`': undefined, "'": /\\([\\'])/g, '"': /\\([\\'"abfnrtv])/g }[
    written.quote
  ];
  const text = regularText(written);
  const unescaped = escapes
    ? text.replace(escapes, (_, code: string) => CONTROL_ESCAPES[code] ?? code)
    : text;
  return unescaped.replace(
    /\$\{([^}:]*)(?::-([^}]*))?\}/g,
    (_, name: string, fallback?: string) => variables.get(name) ?? fallback ?? '',
  );
}

function readAsRuby(written: Written, variables: Variables): string {
  const text = regularText(written);
  if (written.quote === "'") {
    return text;
  }
  // Version 3 no longer turns \n into a line break.
  unpredictableIf(written.quote === '"' && /\\[nr]|\\\\\$/.test(text));
  const unescaped = written.quote === '"' ? text.replace(/\\([^$])/g, '$1') : beforeComment(text);
  unpredictableIf(/\$\(|\$\w+\}|\$\{(?!\w+\})/.test(unescaped));
  return unescaped.replace(/\\\$|\$(?:\{(\w+)\}|(\w+))/g, (_, braced?: string, bare?: string) => {
    const name = braced ?? bare;
    return name === undefined ? '$' : (variables.get(name) ?? '');
  });
}

function readAsCompose(written: Written, variables: Variables): string {
  try {
    return composeValue(written.quote, regularText(written), (name) => variables.get(name), 0);
  } catch (error) {
    throw error instanceof Failure ? new Unpredictable() : error;
  }
}

/**
 * With no loader in sight the rules are dotenv's, but for `${NAME}`. Every loader that expands puts in a variable
 * of the same files alike. One that is set nowhere is more likely a part of a password. Any other is not guessed at.
 */
function readWithoutLoader(written: Written, variables: Variables): string {
  return readAsDotenv(written).replace(new RegExp(`\\\\?${BRACED_TEMPLATE.source}`, 'g'), (template) => {
    const name = /^\$\{(\w+)\}$/.exec(template)?.[1];
    const value = name === undefined ? undefined : variables.get(name);
    unpredictableIf(
      name === undefined || (value !== undefined && (written.quote === "'" || !variables.isInFiles(name))),
    );
    return value ?? template;
  });
}

export const SYNTAXES: Record<SyntaxName | 'none' | 'godotenv', Syntax> = {
  dotenv: { sees: 'all files', expands: 'never', read: readAsDotenv },
  none: { sees: 'all files', expands: 'never', read: readWithoutLoader },
  /** Its templates are not modelled. */
  godotenv: {
    expands: 'never',
    sees: 'all files',
    read(written) {
      unpredictableIf(hasBracedTemplate(written.text));
      return readAsDotenv(written);
    },
  },
  'dotenv-expand': {
    expands: 'repeatedly',
    sees: 'all files',
    expandsEnvironment: true,
    read(written, variables) {
      // Its latest version runs commands, and expands nothing in single quotes.
      unpredictableIf(/\$\(/.test(written.text) || (written.quote === "'" && written.text.includes('$')));
      return expandInJavaScript(readAsDotenv(written), variables, EXPANSION);
    },
  },
  next: {
    expands: 'repeatedly',
    sees: 'own file',
    expandsEnvironment: true,
    read(written, variables) {
      const text = readAsDotenv(written);
      unpredictableIf(confusesNext(text));
      return expandInJavaScript(text, variables, NEXT_EXPANSION);
    },
  },
  vite: {
    expands: 'repeatedly',
    sees: 'all files',
    read(written, variables) {
      // Vite 8 parses with Node's own parser, and earlier versions with dotenv.
      const { quote, text, isIrregular } = written;
      unpredictableIf(
        isIrregular || (quote !== '' && text.includes(quote)) || (quote === '"' && text.includes('\\r')),
      );
      return expandInJavaScript(readAsDotenv(written), variables, EXPANSION);
    },
  },
  python: { expands: 'once', sees: 'earlier lines', read: readAsPython },
  ruby: { expands: 'once', sees: 'earlier lines', read: readAsRuby },
  compose: { expands: 'once', sees: 'earlier lines', read: readAsCompose },
};

/** Whether the loader's own rules are known, so that `--dialect` could name them. */
export function isSyntaxName(syntax: keyof typeof SYNTAXES): syntax is SyntaxName {
  return syntax !== 'none' && syntax !== 'godotenv';
}

export function expandsTemplates(syntax: keyof typeof SYNTAXES): boolean {
  return SYNTAXES[syntax].expands !== 'never';
}

/** The value, if it is predictable and uses no variable. */
export function constantValue(written: Written, syntax: keyof typeof SYNTAXES): string | undefined {
  const refuse = (): never => {
    throw new Unpredictable();
  };
  try {
    return SYNTAXES[syntax].read(written, { get: refuse, isInFiles: refuse, isInOwnFile: refuse });
  } catch (error) {
    if (error instanceof Unpredictable) {
      return undefined;
    }
    throw error;
  }
}
