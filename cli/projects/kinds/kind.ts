/** What `protect --all` and `unprotect --all` need to know of one kind of file. A kind reads, and never writes. */
import type { Spelling } from '../../../core/protocol/inputs.ts';
import type { FileKindName } from '../../../core/protocol/projects/report.ts';

export interface FoundFile {
  /** Absolute. */
  path: string;
  bytes: Buffer;
}

export interface MovedSecret {
  id: string;
  /** What the file calls it: a variable, a profile or a host. */
  name: string;
  type: 'api_key' | 'login';
  fields: Record<string, string>;
  /** These two are public metadata. */
  username?: string;
  url?: string;
  /** The variables that it fills, each with its field. */
  variables?: Record<string, string>;
  /** How an env file wrote it. */
  spelling?: Spelling;
}

/** A change to another file, without which the protected one would not work. Undefined means that there is no such file. */
export interface CompanionChange {
  path: string;
  before: Buffer | undefined;
  after: Buffer | undefined;
  /** Makes the same change to other bytes, for a companion that two files share. */
  redo?(bytes: Buffer | undefined): Buffer | undefined;
}

export interface Rewrite {
  content: Buffer;
  companions?: CompanionChange[];
}

export interface Protection extends Rewrite {
  secrets: MovedSecret[];
  /** The secrets that stay in plain text, each with the reason and the next step. Such a file must not be committed. */
  left: { name: string; why: string }[];
  warnings: string[];
  /** What the user does differently from now on, in one sentence. */
  advice?: string;
}

export interface StoredValue {
  value: string;
  spelling?: Spelling | undefined;
}

export interface Place {
  /** The start of the ids for this file's folder, as in `shop/apps/api`, or `user` for the user's own files. */
  prefix: string;
  /** The repository's root, or undefined for the user's own files. */
  root: string | undefined;
  appDir: string;
}

/** Each method throws a `Failure` that names the file if it is malformed. */
export interface FileKind {
  name: FileKindName;
  /** The names that such a file can have in a repository, so that most files are passed over at a glance. */
  hasName(fileName: string): boolean;
  /** Asked only if the name fits. The path is from the repository's root, with forward slashes. */
  isInProject(path: string): boolean;
  /** Where the user's own files of this kind would be. They need not exist. */
  userFiles(): string[];
  /** The lock that another program holds while it rewrites this file. */
  lockOf?(path: string): string | undefined;
  protect(file: FoundFile, place: Place): Promise<Protection>;
  /** Every `id:field` that the file refers to. */
  references(file: FoundFile): string[];
  /** Undoes `protect`, byte for byte. `values` has each of the file's references. */
  unprotect(file: FoundFile, values: ReadonlyMap<string, StoredValue>, place: Place): Promise<Rewrite>;
}
