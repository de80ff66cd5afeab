/** The methods of import, export and backups. */
import * as z from 'zod';
import * as input from '../inputs.ts';
import { LIMITS } from '../limits.ts';
import { CONFLICT_CHOICES, EXPORT_FORMATS } from '../secrets/portable-names.ts';

const texts = z.array(z.string());
const skipped = z.array(z.object({ name: z.string(), why: z.string() }));

const merging = z.strictObject({
  onConflict: z.enum(CONFLICT_CHOICES).default('error'),
  /** Changes nothing and needs no proof. It reports taken ids even where `onConflict` would fail on them. */
  dryRun: z.boolean().default(false),
});

/** `taken` has the ids that the vault already had, whatever became of them. */
const merged = z.object({ imported: texts, skipped, warnings: texts, taken: texts });

/** What opens a backup. `keyFile` is the SHA-256 of the key file, in hex. */
const backupKey = z.strictObject({
  filePassphrase: input.passphrase.optional(),
  keyFile: z.hex().length(64).optional(),
});

const backupView = z.object({
  createdAt: z.string(),
  secrets: z.int(),
  /** Secrets that were deleted and could still be restored. */
  deleted: z.int(),
  auditRows: z.int(),
  /** What was damaged when it was made, and so is not in it. */
  omitted: texts,
});

export const IMPORT_EXPORT_METHODS = {
  /** Takes bytes: one portable secret a line, as JSON. */
  'secrets.import': { input: merging, output: merged },
  /** Sends bytes: the file. */
  'secrets.export': {
    input: z.strictObject({
      globs: input.listOf(input.pattern, LIMITS.itemsInRequest, 'glob').min(1).default(['*']),
      format: z.enum(EXPORT_FORMATS),
    }),
    output: z.object({ exported: texts, warnings: texts }),
  },

  /** Sends bytes: the file. With neither key, the vault's passphrase and recovery code open it. */
  'backup.create': {
    input: backupKey.extend({
      filePassphrase: input.newPassphrase.optional(),
      audit: z.boolean().default(false),
    }),
    output: backupView.extend({ warnings: texts }),
  },
  /** Takes bytes: the file. With neither key, the call's `passphrase` is tried. */
  'backup.verify': { input: backupKey, output: backupView },
  /** Takes bytes: the file. Where there is no vault it creates one, and returns its recovery code. */
  'backup.restore': {
    input: merging.extend({
      ...backupKey.shape,
      /** For the vault that it creates. By default, the passphrase that opened the backup. */
      newPassphrase: input.newPassphrase.optional(),
    }),
    output: merged.extend({ backup: backupView, recoveryCode: z.string().optional() }),
  },
} as const;
