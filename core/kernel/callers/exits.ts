/** Notices when an agent that asked, holds a grant or was denied has exited. */

import type { Caller } from '../../protocol/views.ts';
import type { Approval } from '../approvals/approvals.ts';
import type { Session } from '../approvals/session.ts';
import { agentKey } from './identify.ts';

const CHECK_MS = 1000;

export type IsRunning = (pid: number, started: string) => boolean;

function agentThatEnds({ holder }: Approval): Caller[] {
  return holder.kind === 'agent' && holder.endsOnExit ? [holder.agent] : [];
}

export class Exits {
  readonly #session: Session;
  readonly #isRunning: IsRunning | undefined;
  readonly #onExit: () => void;
  #timer: NodeJS.Timeout | undefined;

  /** Without `isRunning`, as where the system names no caller, no agent ever counts as gone. */
  constructor(session: Session, isRunning: IsRunning | undefined, onExit: () => void) {
    this.#session = session;
    this.#isRunning = isRunning;
    this.#onExit = onExit;
  }

  /** Checks each second, for as long as a request or a grant depends on an agent. */
  keepChecking(): void {
    this.#timer ??= this.#isRunning && setInterval(() => this.#tick(), CHECK_MS).unref();
  }

  /** Marks the requests of agents that have gone, and drops their grants and restrictions. */
  check(): void {
    const { approvals, requests } = this.#session;
    const known = new Map<string, boolean>();
    const hasExited = (key: string): boolean => {
      known.set(key, known.get(key) ?? this.#hasExited(key));
      return known.get(key) === true;
    };
    for (const request of requests.pending().filter(({ askerExited }) => !askerExited)) {
      request.askerExited = hasExited(agentKey(request.caller)) || undefined;
    }
    approvals.remove((approval) => agentThatEnds(approval).some((agent) => hasExited(agentKey(agent))));
    approvals.restrictions.remove(({ agent }) => hasExited(agent));
    if ([...known.values()].includes(true)) {
      setImmediate(this.#onExit);
    }
  }

  #hasExited(key: string): boolean {
    const [, pid, started] = /^(\d+)@(?!own$)(.+)$/.exec(key) ?? [];
    return started !== undefined && this.#isRunning?.(Number(pid), started) === false;
  }

  #tick(): void {
    const { approvals, requests } = this.#session;
    this.check();
    const isNeeded =
      requests.pending().some(({ askerExited }) => !askerExited) ||
      approvals.live().flatMap(agentThatEnds).length > 0;
    if (!isNeeded) {
      clearInterval(this.#timer);
      this.#timer = undefined;
    }
  }
}
