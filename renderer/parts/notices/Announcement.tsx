import './announcement.css';
import { type ReactNode, useEffect, useState } from 'react';
import { create } from 'zustand';
import { visible } from '../../../core/protocol/text.ts';
import { asFailure } from '../../ipc.ts';
import { hintForWindow } from '../wording.ts';

/** A next step, such as Undo. */
interface Action {
  label: string;
  run(): Promise<unknown>;
}

const SHOWN_FOR_MS = 5000;
const SHOWN_WITH_ACTION_FOR_MS = 20_000;

const useAnnouncement = create<{ text: string; action?: Action | undefined }>(() => ({ text: '' }));

/** Confirms that an action happened, without moving anything on the screen. */
export function announce(text: string, action?: Action): void {
  useAnnouncement.setState({ text, action });
}

/** For work that has no form to show its error in. */
export function announceFailure(error: unknown): void {
  const { code, message, hint } = asFailure(error);
  if (code !== 'presence_refused') {
    announce(visible(`${message} ${hintForWindow(hint)}`));
  }
}

export function Announcement(): ReactNode {
  const announcement = useAnnouncement();
  const { text, action } = announcement;
  const [isBusy, setIsBusy] = useState(false);

  useEffect(() => {
    const duration = announcement.action ? SHOWN_WITH_ACTION_FOR_MS : SHOWN_FOR_MS;
    const timer = announcement.text && !isBusy ? setTimeout(announce, duration, '') : undefined;
    return () => clearTimeout(timer);
  }, [announcement, isBusy]);

  async function act({ run }: Action): Promise<void> {
    setIsBusy(true);
    try {
      await run();
      if (useAnnouncement.getState() === announcement) {
        announce('');
      }
    } catch (error) {
      announceFailure(error);
    } finally {
      setIsBusy(false);
    }
  }

  return (
    <p className="announcement" role="status">
      {text}
      {action && (
        <button type="button" disabled={isBusy} onClick={() => act(action)}>
          {action.label}
        </button>
      )}
    </p>
  );
}
