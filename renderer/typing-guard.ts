/** The main window never comes forward unasked, so its keys are never paused. */
import { create } from 'zustand';

export const RESUME_KEY = 'F6';

export const useTypingGuard = create<{ paused: boolean }>(() => ({ paused: false }));
