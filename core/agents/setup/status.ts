/** How an agent is wired at present. It changes nothing. */
import { existsSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { Failure } from '../../protocol/errors.ts';
import { type Agent, PROGRAM } from '../names.ts';
import { readConfig } from './config-files.ts';
import { LAYOUTS, type Problem, type Site } from './layouts.ts';
import type { Part } from './part.ts';
import { canRun } from './programs.ts';
import { partsInUse } from './wiring.ts';

export interface AgentStatus {
  detected: boolean;
  /** Some of our parts are there. */
  isSetUp: boolean;
  files: string[];
  problems: Problem[];
}

function inspectPart(part: Part, site: Site): { isThere: boolean; problem?: string } {
  const text = readConfig(part.path)?.text;
  if (text === undefined || part.remove(text) === text) {
    return { isThere: false, problem: `${part.path} lacks the ${part.role}.` };
  }
  if (part.isRetired) {
    return {
      isThere: true,
      problem: `The instructions are in ${part.path}, which the agent no longer reads.`,
    };
  }
  const program = part.programIn?.(text) ?? PROGRAM;
  if (isAbsolute(program) && !canRun(program, site.environment)) {
    return { isThere: true, problem: `${part.path} runs ${program}, which is gone.` };
  }
  const isCurrent = part.add(text, program) === text;
  return {
    isThere: true,
    problem: isCurrent ? undefined : `${part.path} has outdated or edited ${part.role}.`,
  };
}

export function inspect(agent: Agent, site: Site): AgentStatus {
  try {
    const layout = LAYOUTS[agent](site);
    const parts = partsInUse(agent, site).map((part) => ({ path: part.path, ...inspectPart(part, site) }));
    const files = parts.filter(({ isThere }) => isThere).map(({ path }) => path);
    const faults = parts.flatMap(({ problem }) => (problem ? [{ text: problem }] : []));
    return {
      detected: existsSync(layout.folder) || (site.scope === 'user' && canRun(agent, site.environment)),
      isSetUp: files.length > 0,
      files,
      problems: files.length > 0 ? [...faults, ...layout.obstacles()] : [],
    };
  } catch (error) {
    if (!(error instanceof Failure)) {
      throw error;
    }
    const text = error.message.replace(', so nothing was changed', '');
    return { detected: true, isSetUp: false, files: [], problems: [{ text, remedy: error.hint }] };
  }
}
