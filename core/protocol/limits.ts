const MIB = 1024 * 1024;

export const LIMITS = {
  valueBytes: MIB,
  fieldsInSecret: 256,
  idLength: 200,
  fieldNameLength: 100,
  metadataLength: 2000,
  tagLength: 100,
  tagsInSecret: 64,
  requesterLength: 64,
  reasonLength: 1000,
  itemsInRequest: 500,
  pendingRequests: 200,
  messageBytes: 16 * MIB,
  shortestPassphrase: 8,
  longestPassphrase: 1024,
  grantSeconds: 365 * 24 * 3600,
  waitSeconds: 7 * 24 * 3600,
  auditPage: 10_000,
} as const;
