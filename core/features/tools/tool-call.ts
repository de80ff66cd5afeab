/** From a tool and the agent's arguments to the call that they stand for. */
import { Failure, isRecord } from '../../protocol/errors.ts';
import { quoted } from '../../protocol/text.ts';
import { type Parameter, type Parameters, parametersOf, type Tool } from '../../protocol/tools/definition.ts';
import { PLACEHOLDER } from '../../protocol/tools/flaws.ts';
import { argumentsProblem } from '../../protocol/tools/values.ts';
import type { Draft, Pairs } from '../http/request.ts';

type Values = Record<string, unknown>;

/** Refused even though they could be encoded, since servers decode them at different stages. */
const LEAVES_SEGMENT = /^[.\s]*$|[/\\?#%;\p{Cc}]/u;

function badArguments({ name }: Tool, problem: string): Failure {
  return new Failure(
    'against_rules',
    `The tool ${name} refuses these arguments: ${problem}. Nothing was sent.`,
    `See what it takes: agent-password tools list ${name}`,
  );
}

function fromText(parameter: Parameter | undefined, text: string): unknown {
  try {
    return parameter?.type === 'string' ? text : JSON.parse(text);
  } catch {
    // As text it fails the check of its type, which says what was expected.
    return text;
  }
}

export function checkedArguments(tool: Tool, values: Values, texts: Pairs): Values {
  const parameters = parametersOf(tool);
  const given = new Map(Object.entries(values));
  for (const [name, text] of texts) {
    if (given.has(name)) {
      throw badArguments(tool, `${quoted(name)} is given twice`);
    }
    given.set(name, fromText(parameters[name], text));
  }
  const all = Object.fromEntries(given);
  const problem = argumentsProblem(parameters, all);
  if (problem !== undefined) {
    throw badArguments(tool, problem);
  }
  return all;
}

function completed({ items, properties }: Parameter, value: unknown): unknown {
  if (items && Array.isArray(value)) {
    return value.map((item) => completed(items, item));
  }
  return properties && isRecord(value) ? toSend(properties, value) : value;
}

/** Under the names that the server knows, with defaults and fixed values filled in. */
function toSend(parameters: Parameters, given: Values): Values {
  const entries = Object.entries(parameters).flatMap(([name, parameter]) => {
    const value = Object.hasOwn(given, name) ? given[name] : (parameter.fixed ?? parameter.default);
    return value === undefined ? [] : [[parameter.as ?? name, completed(parameter, value)]];
  });
  return Object.fromEntries(entries);
}

/** A list repeats its name, and an object's members are written `name[member]`. */
function flattened(tool: Tool, name: string, value: unknown): [string, string][] {
  if (Array.isArray(value)) {
    return value.flatMap((item) => flattened(tool, name, item));
  }
  if (isRecord(value)) {
    return Object.entries(value).flatMap(([key, member]) => flattened(tool, `${name}[${key}]`, member));
  }
  // Many servers stop reading at the e, and would take 9e-7 for 9.
  if (typeof value === 'number' && String(value).includes('e')) {
    throw badArguments(tool, `${name} is too large or too small to be written without an exponent`);
  }
  return [[name, String(value)]];
}

function pairsFor(tool: Tool, parameters: Parameters | undefined, given: Values): [string, string][] {
  return Object.entries(toSend(parameters ?? {}, given)).flatMap(([name, value]) =>
    flattened(tool, name, value),
  );
}

/**
 * A server may read an encoded slash as a slash, and the call would then leave the tool's path. So the definition that
 * the human approved must spell the slash out: in this very value, or in the pattern outside any `[^…]`.
 */
function takesSlash(
  { enum: choices = [], fixed, default: usual, pattern = '' }: Parameter,
  value: string,
): boolean {
  return (
    [...choices, fixed, usual].includes(value) || pattern.replace(/\[\^(\\.|[^\]\\])*\]/g, '').includes('/')
  );
}

function urlFor(tool: Tool, given: Values): string {
  const values = new Map(pairsFor(tool, tool.path, given));
  const parameters = new Map(Object.entries(tool.path ?? {}).map(([name, each]) => [each.as ?? name, each]));
  return tool.url.replace(PLACEHOLDER, (_, name: string) => {
    const value = values.get(name) ?? '';
    const parameter = parameters.get(name);
    const parts = parameter && takesSlash(parameter, value) ? value.split('/') : [value];
    if (parts.some((part) => LEAVES_SEGMENT.test(part))) {
      throw badArguments(
        tool,
        `${name} is part of the path, so it cannot be empty or dots, or hold \\ ? # % ; or a / that its pattern or choices do not name`,
      );
    }
    return encodeURIComponent(value);
  });
}

function bodyFor(tool: Tool, given: Values): { type: string; text: string } | undefined {
  if (tool.json) {
    return { type: 'application/json', text: JSON.stringify(toSend(tool.json, given)) };
  }
  const text = new URLSearchParams(pairsFor(tool, tool.form, given)).toString();
  return tool.form && { type: 'application/x-www-form-urlencoded', text };
}

/** `given` has passed `checkedArguments`. */
export function toolCall(tool: Tool, given: Values): { draft: Draft; body: Buffer | undefined } {
  const body = bodyFor(tool, given);
  const headers = Object.entries(tool.headers ?? {});
  if (body && !headers.some(([name]) => name.toLowerCase() === 'content-type')) {
    headers.push(['content-type', body.type]);
  }
  const query = pairsFor(tool, tool.query, given);
  return {
    draft: { method: tool.method, url: urlFor(tool, given), headers, query },
    body: body && Buffer.from(body.text),
  };
}
