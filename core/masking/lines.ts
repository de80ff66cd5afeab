/** Sorts the lines of a stored file (YAML, INI, env, JSON, .netrc, XML, PEM) into structure and content. */
import { isOrdinaryText, isPlaceholder, isPublicName, isSecretName, isSecretSetting } from './settings.ts';

export interface Line {
  /** Without its indentation. */
  text: string;
  /** The line only arranges the file or holds an ordinary setting, as `apiVersion: v1` does. */
  isStructure: boolean;
  /** The value that the line assigns, as written, if that value is a secret. */
  secret?: string;
}

const ASSIGNMENTS = [
  /^(?:- +|export +)?["']?([\w@/:.-]{1,200}?)["']?[ \t]*(?:=|:(?=\s|$))[ \t]*(.*)$/,
  /^(machine|login|password|account)[ \t]+(\S+)$/,
  /^<([\w.:-]+)>([^<]*)<\/\1>$/,
];
const HEADING_OR_COMMENT = /^(?:\[.*\]$|<[^<>=]*>$|<\?xml|[#;])/;
const PEM_ARMOUR_OR_OPENING = /^-----.*-----$|[{[]$/;
const BASE64_LINE = /^[\w+/-]+={0,2}$/;
const EMPTY_VARIABLE = /^[A-Z]+(?:_[A-Z]+)+=$/;

export function splitLines(value: string): string[] {
  return value.trim().split(value.includes('\r') ? /\r\n?|\n/ : '\n');
}

/** Such a line assigns nothing, even if it ends in `=`. */
export function isBase64Line(text: string): boolean {
  return BASE64_LINE.test(text) && !EMPTY_VARIABLE.test(text);
}

function assignmentIn(text: string): { name: string; value: string } | undefined {
  for (const pattern of ASSIGNMENTS) {
    const [, name, value = ''] = pattern.exec(text) ?? [];
    if (name !== undefined) {
      return { name, value };
    }
  }
  return undefined;
}

/** Drops a comment or a comma after the value, and the quotes around it. */
export function bareValue(written: string): string {
  const quoted = /^(["'])(.*)\1,?(?:\s+[#;].*)?$/.exec(written)?.[2];
  return quoted ?? written.replace(/,$|\s[#;].*$/, '').trim();
}

/** Reads lines in order, since in YAML an earlier line can say that a later one is secret. */
export class LineReader {
  /** The indentation of the enclosing key, while inside a block such as `secrets:`. */
  #secretBlockIndent: number | undefined;
  #hasSeenKey = false;
  #previousValue = '';

  read(line: string): Line {
    const text = line.trim();
    if (isBase64Line(text)) {
      return { text, isStructure: PEM_ARMOUR_OR_OPENING.test(text) };
    }
    // A list may be indented no further than its key.
    const indent = line.search(/[^\s-]/);
    if (indent >= 0 && indent <= (this.#secretBlockIndent ?? -1)) {
      this.#secretBlockIndent = undefined;
    }
    const assignment = assignmentIn(text);
    return assignment
      ? this.#readAssignment(text, assignment.name, assignment.value, indent)
      : this.#readOther(text);
  }

  #readAssignment(text: string, name: string, written: string, indent: number): Line {
    const value = bareValue(written);
    // Kubernetes writes `name: DB_PASSWORD` on one line, and `value: ...` on the next.
    const isSecretByContext =
      (name === 'value' && isSecretName(this.#previousValue)) ||
      (this.#secretBlockIndent !== undefined && !isPublicName(name));
    this.#hasSeenKey = true;
    this.#previousValue = value;
    if (/^$|^[|>]/.test(written) && isSecretName(name)) {
      this.#secretBlockIndent ??= indent;
    }
    if (isSecretSetting(name, value) || (isSecretByContext && !isPlaceholder(value))) {
      return { text, isStructure: false, secret: written };
    }
    return { text, isStructure: isOrdinaryText(name) || /^[{[]$/.test(value) };
  }

  #readOther(text: string): Line {
    const item = this.#hasSeenKey ? /^- +(.*)$/.exec(text)?.[1] : undefined;
    if (this.#secretBlockIndent !== undefined && !/^#|^-----/.test(text)) {
      return { text, isStructure: false, secret: item ?? text };
    }
    const isLayout = item !== undefined || HEADING_OR_COMMENT.test(text);
    const mayHoldSecret = /^[#;]/.test(text) && isSecretName(text);
    const isStructure =
      PEM_ARMOUR_OR_OPENING.test(text) || (isLayout && !mayHoldSecret && isOrdinaryText(text));
    return { text, isStructure };
  }
}
