/** What an importer is, for each kind of file. `importers/table.ts` lists them all. */
import type { Json } from './containers/json.ts';
import type { ZipMember } from './containers/zip.ts';
import type { Entry } from './entry.ts';
import type { Findings } from './findings.ts';
import type { ImportFormat } from './names.ts';
import type { ImportOptions } from './options.ts';

export interface Kind {
  format: ImportFormat;
  /** As shown to the user, such as "Bitwarden CSV". */
  name: string;
  encrypted?: boolean;
}

export interface JsonImporter extends Kind {
  recognises(json: Json): boolean;
  read(json: Json, findings: Findings, options: ImportOptions): void | Promise<void>;
}

export interface ZipImporter extends Kind {
  recognises(names: string[]): boolean;
  read(members: ZipMember[], findings: Findings, options: ImportOptions): Promise<void>;
}

/** The cell of the current row under a column's key. Empty if there is none. */
export type CellOf = (key: string) => string;

export interface RowContext {
  /** The cells that are not blank, in the `repeated` column and under no heading. */
  repeatedCells: string[];
  /** Takes the rest of a sentence that starts "The row on line 7". */
  warn(problem: string): void;
}

/** Columns are named by key: the heading in lower case, with letters and digits only. */
export interface CsvImporter extends Kind {
  /** The columns that together tell this product's file from others. */
  marks: string[];
  /** The file has no other columns. */
  hasOnlyMarks?: boolean;
  /** Columns that the common rules must leave alone: bookkeeping, and those that `adjust` reads. */
  reserved?: string[];
  /** A row that stops before this column has been cut short. */
  lastNeeded?: string;
  /** A column that goes on in any number of cells with no heading. */
  repeated?: string;
  /** The product ends every row, but not the header, with a delimiter. */
  hasTrailingDelimiter?: boolean;
  /** Corrects the entry that the common rules made of a row. */
  adjust?(entry: Entry, cell: CellOf, row: RowContext): void;
  /** For rows that are not entries. Replaces the common rules. */
  readRow?(cell: CellOf, findings: Findings): void;
}
