/** What `protect --all --json` prints, which is also what the window shows. It has no values. */
import * as z from 'zod';

export const FILE_KINDS = ['env', 'mcp', 'npmrc', 'aws', 'git-credentials'] as const;

const movedSecret = z.object({
  name: z.string(),
  id: z.string(),
  /** The preset that fits it, and whether it gets that preset's rules. */
  preset: z.object({ name: z.string(), isApplied: z.boolean() }).optional(),
});

const protectedFile = z.object({
  /** Absolute. */
  file: z.string(),
  /** From the repository's root, or from `~`. */
  shownAs: z.string(),
  kind: z.enum(FILE_KINDS),
  /** False for a file that is only offered, or that `--skip` names. Its secrets are those that would move. */
  isIncluded: z.boolean(),
  protected: z.array(movedSecret),
  /** The secrets that stay in plain text. */
  left: z.array(z.object({ name: z.string(), why: z.string() })),
  /** Afterwards it is in the repository and holds no secret. */
  canBeCommitted: z.boolean(),
  /** It can be committed, but `.gitignore` hides it. */
  isIgnored: z.boolean(),
  advice: z.string().optional(),
  warnings: z.array(z.string()),
});

/** A file that is malformed or read-only. Nothing changes until it is mended or skipped. */
const problem = z.object({ file: z.string(), shownAs: z.string(), message: z.string(), hint: z.string() });

export const protectReport = z.object({
  root: z.string(),
  isDryRun: z.boolean(),
  /** Stands for the files as they were found. `--expect` takes it, so that what moves is what was shown. */
  plan: z.string(),
  files: z.array(protectedFile),
  /** The globs that select each environment's secrets. */
  environments: z.array(z.object({ name: z.string(), globs: z.array(z.string()) })),
  /** The ids that `--allow` asks for: those that everyday work needs, and no production secret. */
  everyday: z.array(z.string()),
  /** The ids in the same files that it leaves out, since a name, a tag or a value points to production or staging. */
  deployed: z.array(z.string()).optional(),
  /** The ids to move that the vault had before. One that has another value needs `--overwrite`. */
  alreadyStored: z.array(z.string()),
  /** Whether `--allow` has approved them. */
  isAllowed: z.boolean().default(false),
  /** Only a dry run reports these. Any other fails. */
  problems: z.array(problem).default([]),
  warnings: z.array(z.string()),
});

export const unprotectReport = z.object({
  root: z.string(),
  /** The files that changed, each with the ids whose values it has again. */
  files: z.array(
    protectedFile.pick({ file: true, shownAs: true, kind: true }).extend({ restored: z.array(z.string()) }),
  ),
  warnings: z.array(z.string()),
});

export type FileKindName = (typeof FILE_KINDS)[number];
export type ProtectReport = z.infer<typeof protectReport>;
export type UnprotectReport = z.infer<typeof unprotectReport>;
