/** Whether a tool could ever work, checked before the human is asked about it. */
import { Failure } from '../../protocol/errors.ts';
import { parseInput } from '../../protocol/inputs.ts';
import { defaultOrigin, hostsCover } from '../../protocol/rules/hosts.ts';
import { parseRoute, type Route, routeCovers } from '../../protocol/rules/routes.ts';
import type { Rules } from '../../protocol/rules/schema.ts';
import { type Tool, tool as toolSchema } from '../../protocol/tools/definition.ts';
import { flawOf, PLACEHOLDER } from '../../protocol/tools/flaws.ts';
import { prepareRequest } from '../http/request.ts';
import { requireSlashesAllowed } from '../http/rules/judge.ts';
import { readingsOf, segmentsOf } from '../http/rules/paths.ts';

function unfit({ name }: Tool, problem: string, hint: string): Failure {
  return new Failure('bad_input', `The tool ${name} cannot be added. ${problem}`, hint);
}

function sampleUrl(tool: Tool, rules: Rules, argument = 'x'): URL {
  const url = tool.url.replace(PLACEHOLDER, argument);
  const draft = { method: tool.method, url, headers: Object.entries(tool.headers ?? {}), query: [] };
  try {
    const request = prepareRequest(draft, defaultOrigin(rules));
    requireSlashesAllowed(tool.secret, rules, request.url);
    return request.url;
  } catch (error) {
    throw error instanceof Failure ? unfit(tool, error.message, error.hint) : error;
  }
}

/** The tool as it is stored: with a whole URL, so that no change of the secret's hosts can move it. Throws if unfit. */
export function fitted(tool: Tool, rules: Rules | undefined): Tool {
  const flaw = flawOf(tool);
  if (flaw) {
    throw unfit(tool, `Bad ${flaw.at.join('.') || 'tool'}: ${flaw.problem}.`, 'Correct it and try again.');
  }
  if (!rules) {
    const hint = `Name them first: agent-password secret put ${tool.secret} --host api.example.com --tools-only on`;
    throw unfit(tool, `The secret ${tool.secret} has no hosts.`, hint);
  }
  const url = sampleUrl(tool, rules);
  if (!hostsCover(rules.hosts, url)) {
    const hint = `Its hosts are ${rules.hosts.join(', ')}. Change the URL, or the hosts with secret put --host.`;
    throw unfit(tool, `The rules of ${tool.secret} do not allow ${url.origin}.`, hint);
  }
  const whole = tool.url.startsWith('/') ? `${url.origin}${tool.url}` : tool.url;
  return parseInput(toolSchema, { ...tool, url: whole }, 'tool');
}

/** `undefined` stands for a part of the path that an argument fills. */
function mayCover(route: Route, method: string, segments: (string | undefined)[]): boolean {
  let reached = [0];
  for (const wanted of route.segments) {
    const fits = (found: string | undefined): boolean =>
      found === undefined || routeCovers({ methods: [], segments: [wanted] }, method, [found]);
    const [earliest = Infinity] = reached;
    reached =
      wanted === '**'
        ? [...segments.keys(), segments.length].filter((index) => index >= earliest)
        : reached
            .filter((index) => index < segments.length && fits(segments[index]))
            .map((index) => index + 1);
  }
  return reached.includes(segments.length) && (route.methods.length === 0 || route.methods.includes(method));
}

/** Whether the secret's routes refuse it whatever its arguments are. */
export function isAlwaysRefused(tool: Tool, rules: Rules | undefined): boolean {
  if (!rules?.allow?.length) {
    return false;
  }
  const url = sampleUrl(tool, rules);
  const routes = rules.allow.flatMap((text) => parseRoute(text) ?? []);
  return readingsOf(url).some((read) => {
    const other = read(segmentsOf(sampleUrl(tool, rules, 'y')));
    const segments = read(segmentsOf(url)).map((part, index) => (part === other[index] ? part : undefined));
    return !routes.some((route) =>
      mayCover({ ...route, segments: read(route.segments) }, tool.method, segments),
    );
  });
}
