/** The simple commands of a POSIX or Bash script, from the syntax tree that `unbash` gives. */
import { type Command, forEachChild, type ParsedScript, parse, type SyntaxNode } from 'unbash';
import { emptyCommand, type ScriptCommands, type SimpleCommand, SUBSTITUTION } from './simple-command.ts';

interface Scope {
  /** The list that commands are added to. */
  commands: SimpleCommand[];
  subshells: number[];
  /** Within nested backticks the parser counts positions in unescaped text, so this range stands for them. */
  range?: Range | undefined;
}

interface Range {
  pos: number;
  end: number;
}

const VARIABLE = /^\$\{?#?([A-Za-z_]\w*)/;
/** Functions that call each other could otherwise multiply the work without limit. */
const MOST_FUNCTION_CALLS = 100;

/** A word without its quotes. */
function textOf(node: SyntaxNode): string {
  switch (node.type) {
    case 'CommandExpansion':
    case 'ProcessSubstitution':
      return SUBSTITUTION;
    case 'Assignment':
      return `${node.name}=${textOf(node.value)}`;
    case 'ArrayValue':
      return `(${node.elements.map(textOf).join(' ')})`;
    case 'Word':
      return node.parts?.map(textOf).join('') ?? node.value;
    case 'DoubleQuoted':
    case 'LocaleString':
    case 'HereDocBody':
      return node.parts?.map(textOf).join('') ?? node.text;
    case 'BraceExpansion':
      return node.parts ? `{${node.parts.map(textOf).join('')}}` : node.text;
    case 'Literal':
    case 'SingleQuoted':
    case 'AnsiCQuoted':
      return node.value;
    default:
      return 'text' in node ? node.text : '';
  }
}

function variableIn(node: SyntaxNode): string | undefined {
  if (node.type === 'SimpleExpansion' || node.type === 'ParameterExpansion') {
    return VARIABLE.exec(node.text)?.[1];
  }
  return node.type === 'ArithmeticWord' ? VARIABLE.exec(node.value)?.[1] : undefined;
}

function inSubshell(scope: Scope, { pos }: Range): Scope {
  return { ...scope, subshells: [...scope.subshells, pos] };
}

class Flattener {
  isWellFormed = true;
  readonly #functions = new Map<string, SyntaxNode>();
  #functionCalls = 0;

  script(script: ParsedScript | undefined, range?: Range): SimpleCommand[] {
    const scope: Scope = { commands: [], subshells: [], range };
    this.isWellFormed &&= script !== undefined && !script.errors?.length;
    for (const statement of script?.commands ?? []) {
      this.#visit(statement, scope);
    }
    return scope.commands;
  }

  #visit(node: SyntaxNode, scope: Scope): void {
    switch (node.type) {
      case 'Command':
        this.#command(node, scope);
        break;
      case 'Statement':
        this.#visit(node.command, node.background ? inSubshell(scope, node) : scope);
        break;
      case 'Pipeline':
        for (const command of node.commands) {
          this.#visit(command, node.commands.length > 1 ? inSubshell(scope, command) : scope);
        }
        break;
      case 'Subshell':
      case 'Coproc':
        this.#visit(node.body, inSubshell(scope, node));
        break;
      case 'Function':
        // The shell may outlive this script and call the function later. Defining it changes no folder.
        this.#visit(node.body, inSubshell(scope, node));
        this.#functions.set(node.name.value, node.body);
        break;
      case 'Redirected':
        this.#add(node, [], node.redirects, scope);
        this.#visit(node.command, scope);
        break;
      case 'For':
      case 'Select': {
        const list = node.wordlist ?? [];
        this.#add(node, ['for', node.name.value, 'in', ...list.map(textOf)], list, scope);
        this.#visit(node.body, scope);
        break;
      }
      case 'AndOr':
      case 'ArithmeticFor':
      case 'BraceGroup':
      case 'Case':
      case 'CaseItem':
      case 'CompoundList':
      case 'Elif':
      case 'If':
      case 'While':
        forEachChild(node, (child) => this.#visit(child, scope));
        break;
      default:
        // A test, arithmetic, or a word of a `case`. It starts no program, but its expansions may.
        this.#add(node, [], [node], scope);
    }
  }

  #command(node: Command, scope: Scope): void {
    const children = [...node.prefix, ...(node.name ? [node.name] : []), ...node.suffix];
    const words = children.filter(({ type }) => type === 'Word' || type === 'Assignment').map(textOf);
    this.#add(node, words, children, scope);
    const body = node.name && this.#functions.get(node.name.value);
    if (body && this.#functionCalls < MOST_FUNCTION_CALLS) {
      this.#functionCalls += 1;
      this.#visit(body, scope);
    }
  }

  #add(node: Range, words: string[], children: readonly SyntaxNode[], scope: Scope): void {
    const { pos, end } = scope.range ?? node;
    const command = { ...emptyCommand(pos, end, scope.subshells), words };
    for (const child of children) {
      this.#collect(child, command, scope);
    }
    if (pos < end) {
      scope.commands.push(command);
    }
  }

  /** Notes the redirections and expansions at any depth of a word. */
  #collect(node: SyntaxNode, command: SimpleCommand, scope: Scope): void {
    if ('script' in node) {
      const range = scope.range ?? (node.script?.source === undefined ? undefined : node);
      // Each substitution is a subshell of its own.
      for (const inner of this.script(node.script, range)) {
        command.substitutions.push({ ...inner, subshells: [node.pos, ...inner.subshells] });
      }
      return;
    }
    if (node.type === 'Redirect' && node.target && /^<>?$/.test(node.operator)) {
      command.inputs.push(textOf(node.target));
    } else if (node.type === 'HereString' && node.target) {
      command.hereDocuments.push(textOf(node.target));
    } else if (node.type === 'HereDoc') {
      command.hereDocuments.push(textOf(node.body));
    }
    const variable = variableIn(node);
    if (variable) {
      command.variables.push(variable);
    }
    forEachChild(node, (child) => this.#collect(child, command, scope));
  }
}

export function posixCommands(script: string): ScriptCommands {
  const flattener = new Flattener();
  // Where the text ends within an escape, the parser counts one character past its end.
  const commands = flattener
    .script(parse(script))
    .map((command) => ({ ...command, end: Math.min(command.end, script.length) }));
  return { commands, isWellFormed: flattener.isWellFormed };
}
