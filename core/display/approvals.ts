/** Sentences about who holds an approval and for how long. Their output is safe to show. */
import { describeDuration } from '../protocol/duration.ts';
import type { HolderKind } from '../protocol/holders.ts';
import { visible } from '../protocol/text.ts';
import type { Caller, GrantView } from '../protocol/views.ts';
import { briefCaller } from './requests.ts';

export const REMEMBERED_SECONDS = 30 * 24 * 3600;

export const PROJECT_CAUTION =
  'A project guards against accidents, not against a hostile agent, which can change into its folder.';

export const REMEMBERED_VALUE_CAUTION =
  'While the vault is unlocked, any program that you run can get these values by working in that folder.';

interface Held {
  holder?: HolderKind | undefined;
  agent: Caller | null;
  project?: string | null | undefined;
}

/** Completes "give it to …". */
export function describeHolder({ holder, agent, project }: Held): string {
  if (holder === 'project' && project) {
    return `every agent in ${visible(project)}`;
  }
  return holder === 'session' || !agent ? 'every agent' : visible(briefCaller(agent));
}

export interface Term {
  holder?: HolderKind | undefined;
  once?: boolean | undefined;
  seconds?: number | undefined;
  remembered?: boolean | undefined;
}

/** Only a remembered approval outlasts the broker, so no other is promised a longer life. */
export function describeLifetime({ holder, once, seconds, remembered }: Term): string {
  const duration = seconds === undefined ? undefined : describeDuration(seconds);
  if (remembered) {
    return `remembered for ${duration ?? describeDuration(REMEMBERED_SECONDS)}`;
  }
  if (once) {
    return duration ? `for one use within ${duration}` : 'for one use';
  }
  const latestEnd = holder === 'agent' ? 'it exits or agent-password quits' : 'agent-password quits';
  return duration ? `for ${duration}, or until ${latestEnd}` : `until ${latestEnd}`;
}

/** One line for each project and level, naming every secret. */
export function rememberedLines(grants: readonly GrantView[]): string[] {
  const idsByHeading = new Map<string, Set<string>>();
  for (const { project, level, id } of grants) {
    const heading = `${project} (${level})`;
    idsByHeading.set(heading, (idsByHeading.get(heading) ?? new Set<string>()).add(id));
  }
  return [...idsByHeading].map(([heading, ids]) => visible(`${heading}: ${[...ids].join(', ')}`));
}
