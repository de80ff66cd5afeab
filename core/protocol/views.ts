/** What the broker tells its callers. No view holds a secret's value. Times are ISO 8601 in UTC. */
import * as z from 'zod';
import { exactView } from './exact.ts';
import { level } from './inputs.ts';
import { SECRET_TYPES } from './references.ts';
import { rules } from './rules/schema.ts';

const names = z.array(z.string());

/** For each field that is kept elsewhere, its target. */
const targets = z.record(z.string(), z.string());

export const secretView = z.object({
  id: z.string(),
  type: z.string(),
  title: z.string(),
  service: z.string().nullable(),
  username: z.string().nullable(),
  url: z.string().nullable(),
  tags: names,
  fields: names,
  /** The name of the process that added it. */
  createdBy: z.string().nullable(),
  createdAt: z.string().nullable(),
  updatedAt: z.string().nullable(),
  /** When a value was last set, which is what its age counts from. */
  changedAt: z.string().nullable(),
  expiresAt: z.string().nullable(),
  disabled: z.boolean(),
  version: z.number(),
  references: targets,
  rules: rules.nullable(),
  /** Set in lists on a secret whose rows fail their check. It can only be deleted. */
  damaged: z.literal(true).optional(),
});

export const deletedView = secretView.extend({ deletedAt: z.string(), restorableUntil: z.string() });

export const versionView = z.object({
  version: z.number(),
  current: z.boolean(),
  at: z.string(),
  /** The name of the process that wrote it. */
  by: z.string().nullable(),
  /** As in "added", "changed password, url" or "rolled back to 3". */
  change: z.string(),
  fields: names,
});

export const copyView = z.object({
  name: z.string(),
  path: z.string(),
  takenAt: z.string(),
  /** Null when the copy is itself damaged. */
  secrets: z.number().nullable(),
});

/** Who is calling, by the kernel's word and not the caller's. */
const callerView = z.object({
  verified: z.boolean(),
  name: z.string(),
  pid: z.number().nullable(),
  started: z.string().nullable(),
  program: z.string().nullable(),
  cwd: z.string().nullable(),
  /** From the process that connected up to the agent and its ancestors. */
  chain: z.array(z.object({ pid: z.number(), name: z.string(), started: z.string().nullish() })),
  /** For a call over the network, where all that is known is its token. `id` differs between tokens of one name. */
  remote: z.object({ token: z.string(), id: z.string(), address: z.string() }).optional(),
});

const itemView = z.object({
  number: z.number(),
  id: z.string(),
  fields: names,
  level,
  status: z.enum(['pending', 'approved', 'denied']),
  /** What the human gave, which may be less than was asked. */
  granted: z.object({ fields: names, level }).optional(),
  note: z.string().optional(),
  /** These describe the secret as it was at filing. */
  changedAt: z.string().optional(),
  expiresAt: z.string().optional(),
  references: targets.optional(),
  rules: rules.optional(),
  /** Those of `fields` that are a current TOTP code, whose seed stays in the vault. */
  codes: names.optional(),
  /** The secret lacks these fields, so approving means typing their values. */
  toSupply: z.object({ type: z.enum(SECRET_TYPES), fields: names }).optional(),
});

const warningView = z.object({ kind: z.string(), text: z.string() });

export const requestView = z.object({
  id: z.number(),
  requester: z.string(),
  reason: z.string().nullable(),
  /** What the caller says that it will run. */
  command: z.string().optional(),
  /** The one call or command that an approval would serve. */
  exact: exactView.optional(),
  caller: callerView,
  filedAt: z.string(),
  /** `denied` as soon as nothing is pending and not everything was approved. */
  status: z.enum(['pending', 'approved', 'denied']),
  items: z.array(itemView),
  warnings: z.array(warningView).default([]),
});

export const grantView = z.object({
  grant: z.number(),
  id: z.string(),
  fields: names,
  level,
  request: z.number(),
  requester: z.string(),
  /** The one process that may use the grant; null when the whole session may. */
  agent: callerView.nullable(),
  once: z.boolean(),
  exact: exactView.optional(),
  grantedAt: z.string(),
  expiresAt: z.string().nullable(),
  lastUsedAt: z.string().nullable(),
});

export const auditRowView = z.object({
  seq: z.number(),
  at: z.string(),
  action: z.string(),
  secret: z.string().nullable(),
  requester: z.string().nullable(),
  detail: z.record(z.string(), z.unknown()),
  whileLocked: z.boolean(),
});

export const auditVerdict = z.object({
  ok: z.boolean(),
  rows: z.number(),
  brokenAt: z.number().nullable(),
  problem: z.string().nullable(),
});

export const sessionView = z.object({
  exists: z.boolean(),
  unlocked: z.boolean(),
  approved: names,
  pending: z.array(z.number()),
});

export const vaultView = z.object({
  exists: z.boolean(),
  unlocked: z.boolean(),
  path: z.string(),
  secrets: z.number(),
  keychain: z.boolean(),
  /** How the human proves presence here, such as "Touch ID" or "passphrase". */
  presence: z.string(),
});

export const brokerView = z.object({
  running: z.literal(true),
  pid: z.number(),
  host: z.enum(['app', 'headless']),
  version: z.string(),
});

export const checkView = z.object({
  name: z.string(),
  status: z.enum(['ok', 'warn', 'fail']),
  detail: z.string(),
  hint: z.string().optional(),
});

export type SecretView = z.infer<typeof secretView>;
export type DeletedView = z.infer<typeof deletedView>;
export type VersionView = z.infer<typeof versionView>;
export type CopyView = z.infer<typeof copyView>;
export type Caller = z.infer<typeof callerView>;
export type ItemView = z.infer<typeof itemView>;
export type RequestView = z.infer<typeof requestView>;
export type GrantView = z.infer<typeof grantView>;
export type AuditRowView = z.infer<typeof auditRowView>;
export type AuditVerdict = z.infer<typeof auditVerdict>;
export type SessionView = z.infer<typeof sessionView>;
export type VaultView = z.infer<typeof vaultView>;
export type BrokerView = z.infer<typeof brokerView>;
export type Check = z.infer<typeof checkView>;
export type Warning = z.infer<typeof warningView>;
