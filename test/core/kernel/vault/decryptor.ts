// A reader of vault format 1, written from docs/vault-format.md. It imports nothing from the
// product, so it stops working if the stored format and that page drift apart.

import { argon2Sync, createHash, createHmac, hkdfSync } from 'node:crypto';
import { DatabaseSync } from 'node:sqlite';
import { xchacha20poly1305 } from '@noble/ciphers/chacha.js';

const APPLICATION_ID = 0x41505744;
const NONCE_BYTES = 24;
const PADDING_BLOCK = 32;
const STATE_KEYS = ['createdAt', 'createdBy', 'disabled'];
const METADATA_KEYS = [
  'type',
  'title',
  'service',
  'username',
  'url',
  'tags',
  'fields',
  'references',
  'rules',
  'spelling',
  'project',
  'expiresAt',
  'changedAt',
  'updatedAt',
  'updatedBy',
  'change',
];

// A leading byte order mark is part of a value, and TextDecoder drops it by default.
const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

function frame(parts) {
  const chunks = [];
  for (const part of parts) {
    const bytes = part instanceof Uint8Array ? part : Buffer.from(String(part));
    const length = Buffer.alloc(4);
    length.writeUInt32BE(bytes.length);
    chunks.push(length, bytes);
  }
  return Buffer.concat(chunks);
}

export function digest(parts) {
  return createHash('sha256').update(frame(parts)).digest();
}

function mac(key, parts) {
  return createHmac('sha256', key).update(frame(parts)).digest();
}

export function derive(material, salt, purpose) {
  return Buffer.from(hkdfSync('sha256', material, salt, `agent-password/1/${purpose}`, 32));
}

function unpad(padded) {
  const marker = padded.findLastIndex((byte) => byte !== 0);
  if (padded.length % PADDING_BLOCK !== 0 || padded[marker] !== 0x80) {
    throw new Error('bad padding');
  }
  return padded.subarray(0, marker);
}

export function unseal(key, sealed, parts) {
  const cipher = xchacha20poly1305(key, sealed.subarray(0, NONCE_BYTES), frame(parts));
  try {
    return unpad(cipher.decrypt(sealed.subarray(NONCE_BYTES)));
  } catch (cause) {
    throw new Error(`cannot open the ${parts[0]}`, { cause });
  }
}

function requireRow(db, sql, ...values) {
  const row = db.prepare(sql).get(...values);
  if (row === undefined) {
    throw new Error(`missing row: ${sql}`);
  }
  return row;
}

function parseKnown(json, knownKeys) {
  const object = JSON.parse(json);
  for (const key of Object.keys(object)) {
    if (!knownKeys.includes(key)) {
      throw new Error(`unknown key ${key}`);
    }
  }
  return object;
}

export function passphraseKey(passphrase, params) {
  const tooCostly = params.memoryKiB > 1024 * 1024 || params.passes > 16 || params.lanes > 16;
  if (params.kdf !== 'argon2id' || tooCostly) {
    throw new Error('unsupported passphrase parameters');
  }
  return argon2Sync('argon2id', {
    message: passphrase.normalize('NFC'),
    nonce: Buffer.from(params.salt, 'hex'),
    memory: params.memoryKiB,
    passes: params.passes,
    parallelism: params.lanes,
    tagLength: 32,
  });
}

function recoveryKey(code, params) {
  const compact = code.toUpperCase().replace(/[ -]/g, '');
  const canonical = compact.replace(/O/g, '0').replace(/[IL]/g, '1');
  return derive(canonical, params.salt, 'recovery');
}

const SLOT_KEYS = { passphrase: passphraseKey, recovery: recoveryKey };

function unlock(db, kind, credential) {
  const applicationId = requireRow(db, 'PRAGMA application_id').application_id;
  const format = requireRow(db, 'PRAGMA user_version').user_version;
  if (applicationId !== APPLICATION_ID || format !== 1) {
    throw new Error('not a vault of format 1');
  }

  const id = requireRow(db, 'SELECT value FROM meta WHERE name = ?', 'vault_id').value;
  const slot = requireRow(db, 'SELECT params, sealed FROM slots WHERE kind = ?', kind);
  const slotKey = SLOT_KEYS[kind](credential, JSON.parse(slot.params));
  const vaultKey = unseal(slotKey, slot.sealed, ['slot', id, kind, slot.params]);

  const keys = {
    fields: derive(vaultKey, id, 'fields'),
    secrets: derive(vaultKey, id, 'secrets'),
    records: derive(vaultKey, id, 'records'),
    audit: derive(vaultKey, id, 'audit'),
  };
  return { db, id, keys };
}

function readSecret({ db, keys }, row) {
  const { uid, id, version } = row;
  const versionSql = 'SELECT metadata FROM versions WHERE uid = ? AND version = ?';
  const metadataText = requireRow(db, versionSql, uid, version).metadata;
  const parts = ['secret', uid, id, version, row.deleted_at, row.state, metadataText];
  if (!mac(keys.secrets, parts).equals(row.mac)) {
    throw new Error(`wrong mac on secret ${id}`);
  }

  const state = parseKnown(row.state, STATE_KEYS);
  const metadata = parseKnown(metadataText, METADATA_KEYS);
  const metadataDigest = digest([metadataText]);
  const fieldSql = 'SELECT sealed FROM fields WHERE uid = ? AND version = ? AND name = ?';
  const entries = [];
  for (const name of metadata.fields) {
    const { sealed } = requireRow(db, fieldSql, uid, version, name);
    const value = unseal(keys.fields, sealed, ['field', uid, version, name, metadataDigest]);
    entries.push([name, utf8.decode(value)]);
  }
  return { id, state, metadata, values: Object.fromEntries(entries) };
}

function readRecord({ db, keys }, kind, name) {
  const sql = 'SELECT sealed FROM records WHERE kind = ? AND name = ?';
  const { sealed } = requireRow(db, sql, kind, name);
  const json = unseal(keys.records, sealed, ['record', kind, name]);
  return JSON.parse(utf8.decode(json));
}

function readAudit(vault) {
  const start = readRecord(vault, 'audit', 'start');
  const end = readRecord(vault, 'audit', 'end');
  const rows = vault.db.prepare('SELECT * FROM audit ORDER BY seq').all();

  const hasRotated = vault.db.prepare("SELECT 1 FROM records WHERE kind = 'audit' AND name = 'keys'").get();
  const retired = hasRotated ? readRecord(vault, 'audit', 'keys').keys : [];

  let previous = Buffer.from(start.link, 'hex');
  let expectedSeq = start.seq + 1;
  for (const row of rows) {
    const { seq, at, action, secret, requester, detail } = row;
    const parts = ['audit', vault.id, previous, seq, at, action, secret, requester, detail];
    const older = retired.find(({ lastSeq }) => seq <= lastSeq);
    const link =
      row.keyed === 1 ? mac(older ? Buffer.from(older.key, 'hex') : vault.keys.audit, parts) : digest(parts);
    if (seq !== expectedSeq || !link.equals(row.link) || action === 'audit.broken') {
      throw new Error(`audit log is broken at row ${seq}`);
    }
    previous = link;
    expectedSeq += 1;
  }

  const endRow = rows.find((row) => row.seq === end.seq);
  if (endRow === undefined || !Buffer.from(end.link, 'hex').equals(endRow.link)) {
    throw new Error('audit log does not reach its end anchor');
  }
  return { start, end, rows };
}

/**
 * Opens the vault with the credential of its `passphrase` or `recovery` slot and returns its live
 * secrets, settings and audit log. Throws if any of them fails verification.
 */
export function decryptVault(path, slotKind, credential) {
  const db = new DatabaseSync(path, { readOnly: true });
  try {
    const vault = unlock(db, slotKind, credential);
    const live = db.prepare('SELECT * FROM secrets WHERE deleted_at = 0 ORDER BY id').all();
    return {
      secrets: live.map((row) => readSecret(vault, row)),
      settings: readRecord(vault, 'settings', 'vault'),
      audit: readAudit(vault),
    };
  } finally {
    db.close();
  }
}
