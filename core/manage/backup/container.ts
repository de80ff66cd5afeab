/**
 * The envelope of a backup: a header, then chunks that are each sealed with their number and whether they are
 * the last, so that none can be changed, moved, dropped or added. docs/backup-format.md specifies it.
 */
import type * as z from 'zod';
import { digest, type Part, seal, unseal } from '../../kernel/api.ts';
import { Failure } from '../../protocol/errors.ts';
import { parseJson } from '../../protocol/json.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { BACKUP_MAGIC } from '../../protocol/product.ts';

const BACKUP_FORMAT = 1;

const CHUNK_BYTES = 64 * 1024;
/** A chunk with its nonce, a block of padding and its tag. */
const LARGEST_SEALED = CHUNK_BYTES + 24 + 32 + 16;
const LONGEST_HEADER = 4096;
const PREFIX_BYTES = 5;

export function damagedBackup(problem: string): Failure {
  return new Failure(
    'backup_damaged',
    `The backup is damaged: ${problem}.`,
    'Nothing was changed. Use another copy of the file.',
  );
}

export function newerBackup(): Failure {
  return new Failure(
    'vault_newer',
    'The backup was made by a newer agent-password.',
    'Nothing was changed. Upgrade agent-password to restore it.',
  );
}

function tooLarge(): Failure {
  return new Failure(
    'limit',
    'The backup is over the limit of 2 GiB.',
    'Leave the audit log out of it, or prune the log first.',
  );
}

/** Throws if a backup with this much content would be over the limit. The header counts as one chunk. */
export function requireBackupFits(contentBytes: number): void {
  const chunks = Math.ceil(contentBytes / CHUNK_BYTES) + 1;
  if (chunks * (PREFIX_BYTES + LARGEST_SEALED) > LIMITS.backupBytes) {
    throw tooLarge();
  }
}

function chunkContext(headerDigest: Buffer, index: number, last: number): Part[] {
  return ['backup', headerDigest, index, last];
}

export class BackupWriter {
  readonly #key: Buffer;
  readonly #headerDigest: Buffer;
  readonly #output: Buffer[];
  #waiting: Buffer[] = [];
  #waitingBytes = 0;
  #nextIndex = 0;

  constructor(header: object, key: Buffer) {
    const head = Buffer.from(`${BACKUP_MAGIC}${BACKUP_FORMAT}\n${JSON.stringify(header)}\n`);
    this.#key = key;
    this.#headerDigest = digest([head]);
    this.#output = [head];
  }

  write(text: string): void {
    const bytes = Buffer.from(text);
    this.#waiting.push(bytes);
    this.#waitingBytes += bytes.length;
    if (this.#waitingBytes > CHUNK_BYTES) {
      let rest = Buffer.concat(this.#waiting);
      for (; rest.length > CHUNK_BYTES; rest = rest.subarray(CHUNK_BYTES)) {
        this.#seal(rest.subarray(0, CHUNK_BYTES), 0);
      }
      this.#waiting = [rest];
      this.#waitingBytes = rest.length;
    }
  }

  /** The next pieces of the file, which the writer then forgets. */
  takeSealed(): Buffer[] {
    return this.#output.splice(0);
  }

  /** The rest of the file. */
  finish(): Buffer[] {
    this.#seal(Buffer.concat(this.#waiting), 1);
    this.wipeKey();
    return this.takeSealed();
  }

  wipeKey(): void {
    this.#key.fill(0);
  }

  #seal(plaintext: Buffer, last: number): void {
    const sealed = seal(this.#key, plaintext, chunkContext(this.#headerDigest, this.#nextIndex, last));
    this.#nextIndex += 1;
    const prefix = Buffer.alloc(PREFIX_BYTES, last);
    prefix.writeUInt32BE(sealed.length, 1);
    this.#output.push(Buffer.concat([prefix, sealed]));
  }
}

export class BackupReader {
  readonly #source: AsyncIterator<Uint8Array>;
  #buffered: Buffer = Buffer.alloc(0);
  #headerDigest: Buffer = Buffer.alloc(0);
  #received = 0;

  constructor(source: AsyncIterable<Uint8Array>) {
    this.#source = source[Symbol.asyncIterator]();
  }

  async header<Schema extends z.ZodType>(schema: Schema): Promise<z.output<Schema>> {
    await this.#fill(LONGEST_HEADER);
    const start = this.#buffered.toString('latin1', 0, LONGEST_HEADER);
    if (!start.startsWith(BACKUP_MAGIC)) {
      throw new Failure(
        'bad_input',
        'This file is not a backup of agent-password.',
        "For another program's export, use: agent-password import",
      );
    }
    const [head = '', format, json = ''] = /^[^\d]+(\d+)\n(?:([ -~]*)\n)?/.exec(start) ?? [];
    if (Number(format) > BACKUP_FORMAT) {
      throw newerBackup();
    }
    const header = schema.safeParse(parseJson(json));
    if (!header.success) {
      throw damagedBackup('its header is malformed');
    }
    this.#headerDigest = digest([await this.#take(head.length)]);
    return header.data;
  }

  /** Throws at the first chunk that is not authentic, and unless the file ends just after the last. */
  async *chunks(key: Buffer): AsyncGenerator<Buffer> {
    for (let index = 0, last = 0; last === 0; index += 1) {
      const prefix = await this.#take(PREFIX_BYTES);
      const length = prefix.readUInt32BE(1);
      last = prefix.readUInt8(0);
      const context = chunkContext(this.#headerDigest, index, last);
      const plaintext = length <= LARGEST_SEALED ? unseal(key, await this.#take(length), context) : undefined;
      if (!plaintext) {
        throw damagedBackup('it was altered');
      }
      yield plaintext;
    }
    if (await this.#fill(1)) {
      throw damagedBackup('something was added after its end');
    }
  }

  async #fill(length: number): Promise<boolean> {
    while (this.#buffered.length < length) {
      const { done, value } = await this.#source.next();
      if (done) {
        return false;
      }
      this.#received += value.length;
      if (this.#received > LIMITS.backupBytes) {
        throw tooLarge();
      }
      this.#buffered = Buffer.concat([this.#buffered, value]);
    }
    return true;
  }

  async #take(length: number): Promise<Buffer> {
    if (!(await this.#fill(length))) {
      throw damagedBackup('it is cut short');
    }
    const taken = this.#buffered.subarray(0, length);
    this.#buffered = this.#buffered.subarray(length);
    return taken;
  }
}
