/** Who can hold an approval. `session` is every agent on this machine. */
export const HOLDERS = ['agent', 'project', 'session', 'token'] as const;

export type HolderKind = (typeof HOLDERS)[number];
