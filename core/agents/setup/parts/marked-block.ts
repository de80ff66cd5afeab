/** Instructions between two marks in a Markdown file. Agents that read the same file share one block. */
import { instructionsFor } from '../../instructions.ts';
import { AGENTS, type Agent } from '../../names.ts';
import { lineEnding, malformed, type Part } from './part.ts';

const BEGIN = /<!-- agent-password: begin \(([a-z, ]*)\) -->/g;
const END = '<!-- agent-password: end -->';

interface Block {
  before: string;
  after: string;
  agents: Agent[];
  /** The instructions file that the agent stopped reading when this file was created. */
  displaced: string | undefined;
}

function blockIn(text: string, path: string): Block | undefined {
  const [begin, ...others] = text.matchAll(BEGIN);
  const end = text.indexOf(END);
  if (!begin && end < 0) {
    return undefined;
  }
  if (!begin || others.length > 0 || end < begin.index || end !== text.lastIndexOf(END)) {
    throw malformed(path, 'has "agent-password: begin" and "agent-password: end" marks that do not pair up');
  }
  return {
    before: text.slice(0, begin.index),
    after: text.slice(end + END.length),
    agents: AGENTS.filter((agent) => begin[1]?.includes(agent)),
    displaced: /^Read and follow `(.+)` too\./m.exec(text.slice(begin.index, end))?.[1],
  };
}

function renderBlock({ before, after, agents, displaced }: Block, ending: string): string {
  const lines = [
    `<!-- agent-password: begin (${agents.join(', ')}) -->`,
    ...(displaced ? [`Read and follow \`${displaced}\` too.\n`] : []),
    instructionsFor(agents),
    '<!-- Setup replaces all that is between these marks. -->',
    END,
  ];
  return before + lines.join('\n').replaceAll('\n', ending) + after;
}

/** `displaced` is a file that the agent reads only for as long as there is none at `path`. */
export function markedBlock(agent: Agent, path: string, displaced?: string): Part {
  return {
    role: 'instructions',
    path,
    blank: '',
    add(existing) {
      const text = existing ?? '';
      const ending = lineEnding(text);
      const isClosed = text.endsWith(ending);
      const found = blockIn(text, path);
      const isOnlyOurs = found ? (found.before + found.after).trim() === '' : existing === undefined;
      const block = found ?? {
        before: text === '' ? '' : text + ending.repeat(isClosed ? 1 : 2),
        after: text === '' || isClosed ? ending : '',
        agents: [],
        displaced: undefined,
      };
      const agents = AGENTS.filter((each) => each === agent || block.agents.includes(each));
      const pointer = block.displaced ?? (isOnlyOurs ? displaced : undefined);
      return renderBlock({ ...block, agents, displaced: pointer }, ending);
    },
    remove(text) {
      const block = blockIn(text, path);
      if (!block?.agents.includes(agent)) {
        return text;
      }
      const ending = lineEnding(text);
      const agents = block.agents.filter((each) => each !== agent);
      if (agents.length > 0) {
        return renderBlock({ ...block, agents }, ending);
      }
      const { before, after } = block;
      const kept = before.endsWith(ending + ending) ? before.slice(0, -2 * ending.length) : before;
      const rest = kept + (before === kept && after.startsWith(ending) ? after.slice(ending.length) : after);
      return rest === '' ? undefined : rest;
    },
  };
}
