/** Collects what an importer finds, and turns it into valid secrets with distinct ids. */
import { Failure } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { ID_RULE, isId } from '../../protocol/references.ts';
import { type PortableSecret, portableSecret, type Skipped } from '../../protocol/secrets/portable.ts';
import { counted, quoted, shortened, visible } from '../../protocol/text.ts';
import { DistinctNames, idSlug } from './distinct-names.ts';
import type { Entry } from './entry.ts';
import { entrySecret, publicTitle, wantedId } from './entry-secret.ts';
import { overLimit, unpacksTooLarge } from './failures.ts';

export interface Outcome {
  secrets: PortableSecret[];
  skipped: Skipped[];
  warnings: string[];
}

/** A secret that brings its own id, and whose other members are still to be checked. */
export type Candidate = { id: string } & Record<string, unknown>;

const MOST_WARNINGS = 1000;
const MOST_LOSSES_NAMED = 20;

function checkedPrefix(prefix: string | undefined): string {
  const folder = prefix?.replace(/\/$/, '') ?? '';
  if (folder !== '' && !isId(folder)) {
    throw new Failure('bad_input', `${quoted(folder)} cannot start an id.`, `For --prefix, ${ID_RULE}.`);
  }
  return folder === '' ? '' : `${folder}/`;
}

export class Findings {
  private readonly outcome: Outcome = { secrets: [], skipped: [], warnings: [] };
  private readonly entries: Entry[] = [];
  private readonly ids = new DistinctNames('-');
  private readonly prefix: string;
  private characters = 0;

  constructor(prefix: string | undefined) {
    this.prefix = checkedPrefix(prefix);
  }

  warn(text: string): void {
    this.outcome.warnings.push(text);
  }

  skip(name: string, why: string): void {
    this.outcome.skipped.push({
      name: visible(shortened(name.slice(0, LIMITS.metadataLength), LIMITS.idLength)),
      why,
    });
    this.checkCount();
  }

  addEntry(entry: Entry): void {
    if (entry.refusal !== undefined) {
      this.skip(publicTitle(entry) || wantedId(entry), entry.refusal);
      return;
    }
    // Many entries can share one attachment, so this can outgrow the file.
    this.characters += entry.fields.reduce((sum, [, value]) => sum + value.length, 0);
    if (this.characters > LIMITS.importBytes) {
      throw unpacksTooLarge();
    }
    this.entries.push(entry);
    this.checkCount();
  }

  addSecret(candidate: Candidate): void {
    const id = this.ids.claim(candidate.id);
    if (this.keep({ ...candidate, id: this.prefix + id }, candidate.id) && id !== candidate.id) {
      this.warn(
        `${this.prefix}${candidate.id} is in the file more than once. A later one became ${this.prefix}${id}.`,
      );
    }
    this.checkCount();
  }

  finish(): Outcome {
    const wanted = this.entries.splice(0).map((entry) => ({ entry, id: wantedId(entry) }));
    const uses = new Map<string, number>();
    for (const { id } of wanted) {
      uses.set(id, (uses.get(id) ?? 0) + 1);
    }
    for (const { entry, id } of wanted) {
      const username = uses.get(id) === 1 ? '' : idSlug(entry.username);
      const readable = username === '' || username === id ? id : `${id}-${username}`;
      this.keepEntry(entry, this.prefix + this.ids.claim(readable));
    }
    const unsaid = this.outcome.warnings.splice(MOST_WARNINGS).length;
    if (unsaid > 0) {
      this.warn(`And ${counted(unsaid, 'more warning')}.`);
    }
    return this.outcome;
  }

  private keepEntry(entry: Entry, id: string): void {
    const { secret, shortened: cut } = entrySecret(entry, id);
    if (!this.keep(secret, secret.title || id)) {
      return;
    }
    if (cut.length > 0) {
      this.warn(`The ${cut.join(' and ')} of ${id} had to be shortened.`);
    }
    if (entry.lost.length > 0) {
      const more = entry.lost.length > MOST_LOSSES_NAMED ? ' and more' : '';
      this.warn(`${id} comes without ${entry.lost.slice(0, MOST_LOSSES_NAMED).join(', ')}${more}.`);
    }
    if (entry.expiresAt !== undefined && Date.parse(entry.expiresAt) < Date.now()) {
      this.warn(`${id} has expired, and will be refused until its expiry date is changed.`);
    }
  }

  private keep(candidate: Candidate, name: string): boolean {
    const result = portableSecret.safeParse(candidate);
    if (result.success) {
      this.outcome.secrets.push(result.data);
      return true;
    }
    const [issue] = result.error.issues;
    this.skip(name, `bad ${issue?.path.join('.')}: ${visible(issue?.message ?? 'is not valid')}`);
    return false;
  }

  private checkCount(): void {
    const { secrets, skipped } = this.outcome;
    if (secrets.length + skipped.length + this.entries.length > LIMITS.secretsInImport) {
      throw overLimit(
        `The file has more entries than the limit of ${LIMITS.secretsInImport.toLocaleString('en-US')}.`,
      );
    }
  }
}
