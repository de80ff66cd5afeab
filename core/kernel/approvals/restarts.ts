/**
 * `session.json`: what the next broker must know of this one. It names what a restart will end, and keeps the
 * restrictions. Nothing in it can give access, so it needs no seal.
 */

import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod';
import { describeHolder } from '../../display/approvals.ts';
import { parseJson } from '../../protocol/json.ts';
import { shortened } from '../../protocol/text.ts';
import type { RestartView } from '../../protocol/views.ts';
import { appendAudit } from '../audit/append.ts';
import { agentKey } from '../callers/identify.ts';
import { pendingItems } from '../requests/queue.ts';
import { readSmallFile } from '../small-file.ts';
import type { VaultFile } from '../vault/vault-file.ts';
import type { Holder } from './approvals.ts';
import { restriction } from './restrictions.ts';
import type { Session } from './session.ts';

export const SESSION_FILE_NAME = 'session.json';
const MOST_BYTES = 8 * 1024 * 1024;
const MOST_LISTED = 200;
const MOST_IDS_OF_REQUEST = 10;
const LONGEST_HOLDER = 500;

const text = z.string().max(2000);

const savedSession = z.object({
  hasStopped: z.boolean(),
  /** `agent` is the key of the only agent that held the grant, if there was one. */
  grants: z
    .array(z.object({ id: text, requester: text, holder: text.optional(), agent: text.optional() }))
    .max(MOST_LISTED),
  requests: z
    .array(z.object({ request: z.int(), requester: text, ids: z.array(text).max(MOST_IDS_OF_REQUEST) }))
    .max(MOST_LISTED),
  restrictions: z.array(restriction),
});

type SavedSession = z.infer<typeof savedSession>;

const NOTHING: SavedSession = { hasStopped: false, grants: [], requests: [], restrictions: [] };

function holderInWords(holder: Holder): string {
  const agent = holder.kind === 'agent' ? holder.agent : null;
  const project = holder.kind === 'project' ? holder.project.root : null;
  return shortened(describeHolder({ holder: holder.kind, agent, project }), LONGEST_HOLDER);
}

export class Restarts {
  readonly #path: string;
  readonly #session: Session;
  #previous: SavedSession;
  #written: string;
  #saving: NodeJS.Immediate | undefined;
  #hasStopped = false;

  constructor(appDir: string, session: Session) {
    this.#path = join(appDir, SESSION_FILE_NAME);
    this.#session = session;
    this.#previous =
      savedSession.safeParse(parseJson(readSmallFile(this.#path, MOST_BYTES) ?? '')).data ?? NOTHING;
    this.#written = JSON.stringify(this.#previous);
    session.approvals.restrictions.add(this.#previous.restrictions);
  }

  /** What the last restart ended, if anything. */
  get ended(): RestartView | undefined {
    const { hasStopped, grants, requests } = this.#previous;
    const cause = hasStopped ? 'stop' : 'crash';
    return grants.length + requests.length > 0
      ? { cause, grants: grants.map(({ id, requester, holder }) => ({ id, requester, holder })), requests }
      : undefined;
  }

  endedGrant(id: string, callerKey: string): boolean {
    return this.#previous.grants.some((grant) => grant.id === id && (grant.agent ?? callerKey) === callerKey);
  }

  /** Call once at the start, after taking over the requests of another broker, since those have not ended. */
  recordWhatEnded(file: VaultFile): void {
    const adopted = this.#session.requests.all().map(({ id }) => id);
    const requests = this.#previous.requests.filter(({ request }) => !adopted.includes(request));
    this.#previous = { ...this.#previous, requests };
    const { ended } = this;
    if (ended) {
      const secrets = [
        ...new Set([...ended.grants.map(({ id }) => id), ...requests.flatMap(({ ids }) => ids)]),
      ];
      const detail = { cause: ended.cause, grants: ended.grants.length, requests: requests.length };
      try {
        appendAudit(file.open(), {
          action: 'session.ended',
          detail: { ...detail, secrets: secrets.slice(0, 50) },
        });
      } catch {
        // The first call that needs the vault reports what is wrong with it.
      }
    }
    this.#save();
  }

  /** After the reply is on its way, so that no caller waits for it. */
  saveSoon(): void {
    this.#saving ??= this.#hasStopped ? undefined : setImmediate(() => this.#save());
  }

  saveAtStop(): void {
    this.#hasStopped = true;
    this.#save();
  }

  #current(): SavedSession {
    const { approvals, requests } = this.#session;
    const grants = approvals
      .grants()
      .filter(({ remembered }) => !remembered)
      .slice(-MOST_LISTED)
      .map(({ scope: { id, requester }, holder }) => ({
        id,
        requester,
        holder: holderInWords(holder),
        agent: holder.kind === 'agent' ? agentKey(holder.agent) : undefined,
      }));
    const pending = requests.pending().slice(-MOST_LISTED);
    return {
      hasStopped: this.#hasStopped && grants.length + pending.length > 0,
      grants,
      requests: pending.map((request) => ({
        request: request.id,
        requester: request.requester,
        ids: pendingItems(request)
          .slice(0, MOST_IDS_OF_REQUEST)
          .map(({ id }) => id),
      })),
      restrictions: [...approvals.restrictions.all()],
    };
  }

  #save(): void {
    clearImmediate(this.#saving);
    this.#saving = undefined;
    const content = JSON.stringify(this.#current());
    if (content === this.#written) {
      return;
    }
    const draft = `${this.#path}.new`;
    try {
      rmSync(draft, { force: true });
      if (content === JSON.stringify(NOTHING)) {
        rmSync(this.#path, { force: true });
      } else {
        writeFileSync(draft, content, { mode: 0o600, flag: 'wx' });
        renameSync(draft, this.#path);
      }
      this.#written = content;
    } catch {
      // Denying and stopping must work on a full disk. The next change tries again.
    }
  }
}
