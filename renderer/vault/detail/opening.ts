/**
 * The one secret that is open, and those of its values that are on the screen. The broker decides what is open and for
 * how long. The page follows it, so that values leave the screen at the same moment.
 */
import { useEffect } from 'react';
import { create } from 'zustand';
import { Failure, hasCode } from '../../../core/protocol/errors.ts';
import type { Params } from '../../../core/protocol/methods.ts';
import type { SecretView } from '../../../core/protocol/views.ts';
import { call, command, onEvent } from '../../bridge.ts';
import { useBroker } from '../../store.ts';

/** A timer stands still while the computer sleeps, so the time of day is looked at too. */
const CHECK_EVERY_MS = 500;

interface Opening {
  id: string;
  /** A later change from outside this window ends the opening. */
  version: number;
  endsAt: number;
}

/** A field of the present version, or of an earlier one. */
export interface FieldAddress {
  field: string;
  version?: number | undefined;
}

interface Opened {
  opening: Opening | undefined;
  /** By `keyOf`. */
  shown: ReadonlyMap<string, string>;
}

export const useOpened = create<Opened>(() => ({ opening: undefined, shown: new Map() }));

let timers: number[] = [];
/** The secret whose page is on the screen. */
let visitedId: string | undefined;

export function keyOf({ field, version }: FieldAddress): string {
  return `${field} ${version ?? ''}`;
}

function setOpening(opening: Opening | undefined): void {
  timers.forEach(clearTimeout);
  timers = [];
  useOpened.setState({ opening, shown: new Map() });
}

export function isOpen(id: string): boolean {
  return useOpened.getState().opening?.id === id;
}

export function closeSecret(): void {
  if (useOpened.getState().opening) {
    setOpening(undefined);
    void call('secret.close', {});
  }
}

/** It carries the code of a cancelled prompt, since the human who left needs no message. */
function leftMeanwhile(): Failure {
  return new Failure('presence_refused', 'The secret was closed.', 'Open it again.');
}

async function open({ id, version }: SecretView): Promise<void> {
  const { seconds } = await call('secret.open', { id });
  const endsAt = Date.now() + seconds * 1000;
  setOpening({ id, version, endsAt });
  timers = [
    setTimeout(closeSecret, seconds * 1000),
    setInterval(() => Date.now() >= endsAt && closeSecret(), CHECK_EVERY_MS),
  ];
}

/** Opens the secret if it is not open, which is the one proof. An answer that comes after it has closed is dropped. */
async function whileOpen<Result>(secret: SecretView, work: () => Promise<Result>): Promise<Result> {
  if (!isOpen(secret.id)) {
    const startedOn = visitedId;
    await open(secret);
    if (visitedId !== startedOn) {
      closeSecret();
      throw leftMeanwhile();
    }
  }
  const result = await work().catch((error: unknown) => {
    if (hasCode(error, 'conflict')) {
      closeSecret();
    }
    throw error;
  });
  if (!isOpen(secret.id)) {
    throw leftMeanwhile();
  }
  return result;
}

export function readFields(
  secret: SecretView,
  fields: string[],
  version?: number,
): Promise<Map<string, string>> {
  return whileOpen(secret, async () => {
    const values = await call('secret.reveal', {
      id: secret.id,
      fields,
      version,
      to: 'screen',
      onlyIfOpen: true,
    });
    return new Map(Object.entries(values));
  });
}

export async function showField(secret: SecretView, address: FieldAddress): Promise<void> {
  const value = (await readFields(secret, [address.field], address.version)).get(address.field) ?? '';
  useOpened.setState(({ shown }) => ({ shown: new Map(shown).set(keyOf(address), value) }));
}

export function hideField(address: FieldAddress): void {
  useOpened.setState(({ shown }) => ({
    shown: new Map([...shown].filter(([key]) => key !== keyOf(address))),
  }));
}

export function copyField(secret: SecretView, { field, version }: FieldAddress): Promise<void> {
  return whileOpen(secret, () => command('clipboard.copyField', { id: secret.id, field, version }));
}

/** A change that is saved in this window leaves the secret open for the rest of its time. */
export async function saveSecret(change: Params<'secret.put'>): Promise<SecretView> {
  const saved = await call('secret.put', change);
  const { opening } = useOpened.getState();
  if (opening?.id === saved.id) {
    useOpened.setState({ opening: { ...opening, version: saved.version }, shown: new Map() });
  }
  return saved;
}

/** For the secret's page: the secret closes when the page goes, or shows another. */
export function useCloseOnLeaving({ id, version }: SecretView): void {
  useEffect(() => {
    const { opening } = useOpened.getState();
    if (opening && (opening.id !== id || opening.version < version)) {
      closeSecret();
    }
    visitedId = id;
    return () => {
      visitedId = undefined;
      // After a save, the same secret's next version takes this page's place at once.
      queueMicrotask(() => visitedId !== id && isOpen(id) && closeSecret());
    };
  }, [id, version]);
}

onEvent('hidden', closeSecret);
useBroker.subscribe(({ vault }) => !vault?.unlocked && closeSecret());
