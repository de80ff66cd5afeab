import { levelCovers } from '../../protocol/levels.ts';
import type { Caller } from '../../protocol/views.ts';
import { agentKey, isSameAgent } from '../callers/identify.ts';
import { Requests } from '../requests/answers.ts';
import { type AccessRequest, type Item, pendingItems } from '../requests/queue.ts';
import { type Approvals, type Grant, isGrant } from './approvals.ts';
import type { RememberedGrants } from './remembered.ts';
import type { Ending } from './remembered-listings.ts';
import { unstored } from './restrictions.ts';

function isHeldOnlyBy({ holder }: Grant, caller: Caller): boolean {
  return holder.kind === 'agent' && isSameAgent(holder.agent, caller);
}

/** The user's one shared session: the requests that agents have filed, and every way in which a grant ends. */
export class Session {
  readonly requests = new Requests();
  readonly approvals: Approvals;
  readonly remembered: RememberedGrants;
  /** `unused` is the state after a start, in which the first call that needs a session opens it. */
  state: 'unused' | 'open' | 'closed' = 'unused';

  constructor(approvals: Approvals, remembered: RememberedGrants) {
    this.approvals = approvals;
    this.remembered = remembered;
  }

  get exists(): boolean {
    return this.state === 'open';
  }

  open(): void {
    this.state = 'open';
  }

  clear(): void {
    this.approvals.remove((approval) => isGrant(approval) && !approval.remembered);
    this.remembered.pause();
  }

  close(): void {
    this.clear();
    this.requests.dropAll('The session was closed.');
    this.state = 'closed';
  }

  /** They end in memory first. Call `erase` with them next, which may fail on a full disk. */
  removeGrants(matches: (grant: Grant) => boolean): Grant[] {
    const removed = this.approvals.remove((approval) => isGrant(approval) && matches(approval));
    return removed.filter(isGrant);
  }

  erase(removed: readonly Grant[], why: Ending): void {
    const keys = removed.filter(({ remembered }) => remembered).map(({ scope }) => scope.key);
    this.remembered.erase(keys.map((key) => ({ key, why })));
  }

  /** For what follows a change that is already committed, and so must not fail. */
  endGrants(matches: (grant: Grant) => boolean, why: Ending): void {
    try {
      this.erase(this.removeGrants(matches), why);
    } catch {
      // The revocation is sealed with the next commit, and the next unlock erases the record.
    }
  }

  /** Ends a token's approvals and its pending requests. */
  forgetToken(id: string): void {
    this.approvals.remove(
      ({ holder }) =>
        (holder.kind === 'token' ? holder.tokenId : holder.kind === 'agent' && holder.agent.remote?.id) ===
        id,
    );
    const own = this.requests.pending().filter(({ caller }) => caller.remote?.id === id);
    this.requests.withdraw(own.flatMap(pendingItems), 'Its token has ended.');
  }

  /** Ends their grants, and takes their items out of pending requests. */
  forgetSecrets(uids: readonly string[]): void {
    const gone = new Set(uids);
    this.endGrants(({ scope }) => gone.has(scope.uid), 'secret changed');
    this.requests.removeSecrets(gone);
  }

  /** A field that is removed and later added again is a new field, which nobody has approved. */
  forgetFields(uid: string, names: readonly string[]): void {
    const isTouched = ({ scope }: Grant): boolean =>
      scope.uid === uid && scope.fields.some((name) => names.includes(name));
    this.#takeFields(this.approvals.grants().filter(isTouched), names, 'secret changed');
  }

  /** From now on no grant gives the asker these secrets, or for an exact request, this call or command. */
  holdDenial({ caller, exact }: AccessRequest, items: readonly Item[]): void {
    const uids = new Set(items.map(({ id, uid = unstored(id) }) => uid));
    const isDenied = (grant: Grant): boolean =>
      uids.has(grant.scope.uid) && (!exact || grant.exact?.digest === exact.digest);
    this.endGrants((grant) => isDenied(grant) && isHeldOnlyBy(grant, caller), 'revoked');
    for (const grant of this.approvals.grants().filter((each) => isDenied(each) && each.exact)) {
      this.#withhold(grant, caller, grant.scope.fields);
    }
    this.#removeDenials(caller, uids, exact?.digest);
    const denial = { agent: agentKey(caller), name: caller.name, exact: exact?.digest };
    this.approvals.restrictions.add([...uids].map((uid) => ({ ...denial, uid })));
  }

  /**
   * Before a grant is added for the caller's own request. The prompt named only that grant, so those that the denial
   * withheld stay withheld. Denials from before the secret was stored now apply to it.
   */
  liftDenial(caller: Caller, { id, uid }: { id: string; uid: string }, exact: string | undefined): void {
    const { restrictions } = this.approvals;
    const early = restrictions.remove((each) => each.uid === unstored(id));
    if (early.length > 0) {
      restrictions.add(early.map((each) => ({ ...each, uid })));
    }
    if (this.#removeDenials(caller, new Set([uid]), exact)) {
      const withheld = this.approvals
        .grants()
        .filter((grant) => grant.scope.uid === uid && (exact === undefined || grant.exact?.digest === exact));
      for (const grant of withheld) {
        this.#withhold(grant, caller, grant.scope.fields);
      }
    }
  }

  /**
   * Makes room for a new answer to a repeated request. The asker keeps only what is weaker than it now gets.
   * A grant that others share goes on serving them.
   */
  replaceHeld({ caller }: AccessRequest, item: Item, level: Item['level']): void {
    const replaced = this.approvals
      .grantsFor({ caller, withPaused: true }, item.uid ?? '')
      .filter((grant) => levelCovers(grant.level, level));
    const own = replaced.filter((grant) => isHeldOnlyBy(grant, caller));
    this.#takeFields(own, item.fields, 'replaced');
    for (const grant of replaced.filter((each) => !own.includes(each))) {
      this.#withhold(grant, caller, item.fields);
    }
  }

  #removeDenials(caller: Caller, uids: ReadonlySet<string>, exact: string | undefined): boolean {
    const agent = agentKey(caller);
    const removed = this.approvals.restrictions.remove(
      (each) => each.agent === agent && uids.has(each.uid) && each.exact === exact && !each.only,
    );
    return removed.length > 0;
  }

  #withhold({ scope }: Grant, caller: Caller, names: readonly string[]): void {
    const only = { grant: scope.key, fields: scope.fields.filter((name) => names.includes(name)) };
    if (only.fields.length > 0) {
      this.approvals.restrictions.add([{ agent: agentKey(caller), name: caller.name, uid: scope.uid, only }]);
    }
  }

  /** A remembered grant is sealed as a whole, so it ends as a whole. */
  #takeFields(grants: readonly Grant[], names: readonly string[], why: Ending): void {
    for (const grant of grants) {
      this.approvals.removeFields(grant, names);
    }
    const hasEnded = (grant: Grant): boolean =>
      grants.includes(grant) && (grant.remembered !== undefined || grant.scope.fields.length === 0);
    this.endGrants(hasEnded, why);
  }
}
