/** A tool in words, for the human who allows it. */
import { quoted, visible } from '../protocol/text.ts';
import { type Parameter, type Parameters, PLACES, type Tool } from '../protocol/tools/definition.ts';

const BOUND_WORDS = {
  enum: 'one of',
  minimum: 'at least',
  exclusiveMinimum: 'above',
  maximum: 'at most',
  exclusiveMaximum: 'below',
  minLength: 'length at least',
  maxLength: 'length at most',
  format: 'format',
  minItems: 'items at least',
  maxItems: 'items at most',
  uniqueItems: 'unique items',
  default: 'by default',
} as const;

function describeValues(parameter: Parameter): string {
  const { type, fixed, pattern, items, properties, required } = parameter;
  if (fixed !== undefined) {
    return `always ${JSON.stringify(fixed)}`;
  }
  const bounds = Object.entries(BOUND_WORDS).flatMap(([key, words]) => {
    const bound = parameter[key as keyof typeof BOUND_WORDS];
    return bound === undefined ? [] : [`${words} ${JSON.stringify(bound)}`];
  });
  const facts = [
    ...bounds,
    ...(pattern === undefined ? [] : [`matching /${pattern}/`]),
    ...(items ? [`each (${describeParameter(items)})`] : []),
    ...(properties ? [`with {${describeEach(properties).join('; ')}}`] : []),
  ];
  const isOptional = !required && parameter.default === undefined;
  return [facts.length > 0 ? type : `any ${type}`, ...facts, ...(isOptional ? ['optional'] : [])].join(', ');
}

function describeParameter(parameter: Parameter): string {
  const { description } = parameter;
  const words = description === undefined ? '' : `, described as ${quoted(description, Infinity)}`;
  return `${describeValues(parameter)}${words}`;
}

function describeEach(parameters: Parameters): string[] {
  return Object.entries(parameters).map(([name, parameter]) => {
    const sentAs = parameter.as === undefined ? '' : ` (sent as ${quoted(parameter.as, Infinity)})`;
    return `${name}${sentAs}: ${describeParameter(parameter)}`;
  });
}

/** What is sent besides the method and the URL, and what every model is told, on lines that are safe to show. */
export function toolDetails(tool: Tool): string[] {
  const { headers = {}, description, instructions } = tool;
  return [
    `described as ${quoted(description, Infinity)}`,
    ...PLACES.flatMap((place) => describeEach(tool[place] ?? {}).map((line) => `${place} ${line}`)),
    ...Object.entries(headers).map(([header, value]) => `header ${header}: ${value}`),
    ...(instructions === undefined ? [] : [`tells the agent ${quoted(instructions, Infinity)}`]),
  ].map(visible);
}

/** The whole tool, on lines that are safe to show. */
export function toolLines(tool: Tool): string[] {
  const { name, method, url, secret, rate } = tool;
  const call = `${name}: ${method} ${url} with the secret ${secret}${rate ? `, at most ${rate}` : ''}`;
  return [visible(call), ...toolDetails(tool).map((line) => `  ${line}`)];
}
