/** The methods of import, export, sharing and backups. */
import * as z from 'zod';
import * as input from '../inputs.ts';
import { LIMITS } from '../limits.ts';
import { CONFLICT_CHOICES, EXPORT_FORMATS, IMPORT_CONFLICT_CHOICES } from '../secrets/portable-names.ts';
import { SHARING_LIMITS } from '../secrets/sharing.ts';

const texts = z.array(z.string());
const skipped = z.array(z.object({ name: z.string(), why: z.string() }));

const merging = z.strictObject({
  onConflict: z.enum(CONFLICT_CHOICES).default('error'),
  /** Changes nothing and needs no proof. It reports taken ids even where `onConflict` would fail on them. */
  dryRun: z.boolean().default(false),
});

const importing = merging.extend({
  onConflict: z.enum(IMPORT_CONFLICT_CHOICES).default('error'),
  /** Added to every secret that arrives. */
  tags: input.tags.default([]),
});

const merged = z.object({
  imported: texts,
  skipped,
  warnings: texts,
  /** The ids that the vault already had, whatever became of them. */
  taken: texts,
  /** Those of `taken` that were not written, since the vault has the same. */
  unchanged: texts.optional(),
});

/** `importedAt` names the import for `secrets.undoImport`, if it stored anything. */
const imported = merged.extend({ importedAt: z.string().optional() });

const globs = input.listOf(input.pattern, LIMITS.itemsInRequest, 'glob').min(1);
const exported = z.object({ exported: texts, warnings: texts });
const sharingKey = z.object({ recipient: z.string(), createdAt: z.string() });

/** What any agent could list once it is imported, and never a value. */
export const entryPreview = z.object({
  id: input.id,
  title: z.string(),
  username: z.string(),
  tags: texts,
  fields: texts,
  /** Its rules, references and mark each-use, in words. */
  terms: texts,
});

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
  'secrets.import': {
    input: importing.extend({
      /** The secrets come from an age file, which does not prove its sender. The human then sees each id. */
      isShared: z.boolean().default(false),
    }),
    output: imported,
  },
  /** By default, the last import. `left` has what was changed since, and so stays as it is. */
  'secrets.undoImport': {
    input: z.strictObject({ importedAt: input.time.optional(), dryRun: z.boolean().default(false) }),
    output: z.object({
      importedAt: z.string(),
      deleted: texts,
      reverted: texts,
      left: skipped,
      warnings: texts,
    }),
  },
  /** Sends bytes: the file. */
  'secrets.export': {
    input: z.strictObject({
      globs: globs.default(['*']),
      format: z.enum(EXPORT_FORMATS),
    }),
    output: exported,
  },

  /** Sends bytes: an age file that holds the JSON export. */
  'share.create': {
    input: z.strictObject({
      globs,
      recipients: input
        .listOf(input.text(SHARING_LIMITS.keyLength), SHARING_LIMITS.recipients, 'recipient')
        .min(1, 'name at least one'),
    }),
    output: exported.extend({ recipients: texts }),
  },
  /** The vault's age public key. The first call makes the key. */
  'share.key': { input: input.nothing, output: sharingKey },
  'share.replaceKey': { input: input.nothing, output: sharingKey },
  /** Takes bytes: an age file for the vault's key. It stores nothing, and `opening` stands for the file in `share.import`. */
  'share.open': {
    input: input.nothing,
    output: z.object({ opening: z.string(), entries: z.array(entryPreview) }),
  },
  'share.import': {
    input: importing.extend({
      opening: input.text(100),
      prefix: input.text(LIMITS.idLength).optional(),
      /** Only these, as they are named with the prefix. */
      ids: input.listOf(input.id, LIMITS.secretsInImport, 'secret').optional(),
    }),
    output: imported,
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
    output: merged.extend({
      backup: backupView,
      recoveryCode: z.string().optional(),
      /** The names of those that it brings. */
      tools: texts.optional(),
      models: texts.optional(),
      /** The kinds of things that this restore does not bring. */
      leftOut: texts.optional(),
    }),
  },
} as const;
