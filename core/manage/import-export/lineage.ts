/**
 * Which of two copies of a secret follows from the other, by their histories. A history is the metadata of the kept
 * versions, oldest first. Values are told apart by their dates and field names, and are never compared.
 */
import { type Metadata, valuesStamp } from '../../kernel/api.ts';
import { isGoingBack } from '../secrets/history.ts';
import { RESTORED, valueTime } from './imported-secrets.ts';

/** How a copy came by its present values. */
interface Setting {
  current: Metadata;
  stamp: string;
  /** The time of the first version since which it has had them. */
  since: number;
  /** It went back to them. They then have their old date, although setting them again is a new change. */
  isReturn: boolean;
  /** The version that set them is gone with all before it, so nothing shows whether it went back to them. */
  isOriginLost: boolean;
}

export interface Comparison {
  /** `both` if each has a change of values that the other lacks. */
  later: 'ours' | 'theirs' | 'both';
  /** They have no values in common, so only the dates decided. */
  isUnrelated?: true;
}

function settingOf(history: Metadata[]): Setting {
  const current = history.at(-1);
  if (!current) {
    throw new RangeError('A history has at least one version.');
  }
  const stamp = valuesStamp(current);
  const start = history.findLastIndex((each) => valuesStamp(each) !== stamp) + 1;
  const [before, first] = [history.slice(0, start), history[start] ?? current];
  // The version that first had the values may be gone, and so may the rollback itself.
  const followsLater = first.change !== RESTORED && before.some((each) => valueTime(each) > valueTime(first));
  const isReturn = isGoingBack(first) || followsLater || before.some((each) => valuesStamp(each) === stamp);
  const isOriginLost = !isReturn && start === 0 && first.updatedAt !== valueTime(first);
  return { current, stamp, since: first.updatedAt, isReturn, isOriginLost };
}

function includes(history: Metadata[], { stamp, since, isReturn }: Setting): boolean {
  return history.some((each) => valuesStamp(each) === stamp && (!isReturn || each.updatedAt >= since));
}

function sideOf(isOurs: boolean): 'ours' | 'theirs' {
  return isOurs ? 'ours' : 'theirs';
}

function byDate(ours: number, theirs: number): Comparison {
  return { later: sideOf(ours > theirs) };
}

/** Values count first, so that a later edit of tags cannot bring an old value back. */
export function compareHistories(ourHistory: Metadata[], theirHistory: Metadata[]): Comparison {
  const [ours, theirs] = [settingOf(ourHistory), settingOf(theirHistory)];
  if (ours.stamp === theirs.stamp) {
    return byDate(ours.current.updatedAt, theirs.current.updatedAt);
  }
  const [weHaveTheirs, theyHaveOurs] = [includes(ourHistory, theirs), includes(theirHistory, ours)];
  if (weHaveTheirs && theyHaveOurs) {
    return byDate(ours.since, theirs.since);
  }
  if (weHaveTheirs || theyHaveOurs) {
    const [ahead, behind] = weHaveTheirs ? [ours, theirs] : [theirs, ours];
    const mayHaveGoneBack = behind.isOriginLost && behind.since > ahead.since;
    return { later: mayHaveGoneBack ? 'both' : sideOf(weHaveTheirs) };
  }
  const ourStamps = new Set(ourHistory.map(valuesStamp));
  if (theirHistory.some((each) => ourStamps.has(valuesStamp(each)))) {
    return { later: 'both' };
  }
  const setAt = ({ current, since, isReturn }: Setting): number => (isReturn ? since : valueTime(current));
  return { ...byDate(setAt(ours), setAt(theirs)), isUnrelated: true };
}
