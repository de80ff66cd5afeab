import * as z from 'zod';

const SHORTEST_IDLE_SECONDS = 60;
const LONGEST_IDLE_SECONDS = 30 * 24 * 3600;

export const settingsView = z.object({
  /** Null for never. */
  idleLockSeconds: z
    .int()
    .min(SHORTEST_IDLE_SECONDS, 'must be at least one minute')
    .max(LONGEST_IDLE_SECONDS, 'is over the limit of 30 days')
    .nullable(),
  lockOnSleep: z.boolean(),
  lockOnScreenLock: z.boolean(),
  /** Whether Touch ID, Windows Hello or polkit may stand in for the passphrase. */
  osPrompt: z.boolean(),
});

export type Settings = z.infer<typeof settingsView>;

export const DEFAULT_SETTINGS: Settings = {
  idleLockSeconds: 12 * 3600,
  lockOnSleep: false,
  lockOnScreenLock: false,
  osPrompt: true,
};
