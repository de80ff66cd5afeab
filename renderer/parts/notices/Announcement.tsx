import './announcement.css';
import { type ReactNode, useEffect } from 'react';
import { create } from 'zustand';

const SHOWN_FOR_MS = 5000;

const useAnnouncement = create<{ text: string }>(() => ({ text: '' }));

/** Confirms that an action happened, without moving anything on the screen. */
export function announce(text: string): void {
  useAnnouncement.setState({ text });
}

export function Announcement(): ReactNode {
  const announcement = useAnnouncement();
  useEffect(() => {
    const timer = announcement.text ? setTimeout(announce, SHOWN_FOR_MS, '') : undefined;
    return () => clearTimeout(timer);
  }, [announcement]);
  return (
    <p className="announcement" role="status">
      {announcement.text}
    </p>
  );
}
