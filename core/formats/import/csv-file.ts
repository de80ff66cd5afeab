/** Reads a CSV file with the importer that its header calls for. */
import { Failure } from '../../protocol/errors.ts';
import { quoted } from '../../protocol/text.ts';
import { type Columns, canBeTold, columnKey, columnsOf, entryOfRow } from './columns.ts';
import { type CsvHeader, type CsvRow, csvRows, findHeader } from './containers/csv.ts';
import type { Findings } from './findings.ts';
import type { CsvImporter } from './importer.ts';

const MOST_COLUMNS = 1000;
/** What a spreadsheet makes of a long number. */
const ROUNDED_NUMBER = /^\d([.,]\d+)?E\+\d\d$/;

function importerFor(headings: string[], importers: CsvImporter[]): CsvImporter | undefined {
  if (headings.length > MOST_COLUMNS) {
    return undefined;
  }
  const keys = new Set(headings.map(columnKey).filter(Boolean));
  return importers.find(({ marks, hasOnlyMarks }) => {
    const hasMarks = marks.every((mark) => keys.has(mark)) && (!hasOnlyMarks || keys.size === marks.length);
    return marks.length > 0 ? hasMarks : canBeTold(headings);
  });
}

function warnOfHeader(header: CsvHeader, { keys, positions }: Columns, findings: Findings): void {
  for (const line of header.above) {
    findings.warn(`Line ${line} is above the header, and was not read.`);
  }
  for (const position of positions.values()) {
    if (keys.lastIndexOf(keys[position] ?? '') !== position) {
      findings.warn(
        `Line ${header.line} has the heading ${quoted(keys[position] ?? '')} twice. The first counts, and the other becomes a field.`,
      );
    }
  }
}

function warnOfRow({ line, cells }: CsvRow, { positions }: Columns, findings: Findings): void {
  const position = positions.get('password');
  const password = position === undefined ? '' : cells[position];
  if (password === undefined) {
    findings.warn(`The row on line ${line} ends before its password.`);
  } else if (password !== password.trim()) {
    findings.warn(`The password on line ${line} starts or ends with blank space, which was kept.`);
  } else if (ROUNDED_NUMBER.test(password)) {
    findings.warn(`The password on line ${line} looks like a number that a spreadsheet has rounded.`);
  }
}

/** Why the row's cells may have shifted. `width` is the most cells that a row may have. */
function misfitOf(
  { cells }: CsvRow,
  width: number,
  columns: Columns,
  importer: CsvImporter,
): string | undefined {
  const { keys, positions } = columns;
  const isTooLong = cells.length > width || cells.slice(keys.length).some((extra) => extra.trim() !== '');
  if (isTooLong && importer.repeated === undefined) {
    return 'it has more cells than the header, so a delimiter in it may lack its quotes';
  }
  if (importer.lastNeeded !== undefined && cells.length <= keys.indexOf(importer.lastNeeded)) {
    return 'it is cut short';
  }
  return cells.length <= (positions.get('password') ?? 1) && /[,;\t|]/.test(cells.join(''))
    ? 'it has too few cells, and may use another delimiter than the header'
    : undefined;
}

/** The last row, if it alone lacks cells and has no line break after it. */
function cutRow(text: string, rows: CsvRow[], { keys }: Columns): CsvRow | undefined {
  const [short, ...others] = rows.filter(({ cells }) => cells.length < keys.length);
  return others.length === 0 && short === rows.at(-1) && !/[\r\n]\s*$/.test(text.slice(-80))
    ? short
    : undefined;
}

/** A few such rows are skipped. Where they are the majority, the table's layout was not understood. */
export function refuseMisfits(misfits: CsvRow[], rowCount: number): void {
  if (misfits.length * 2 > rowCount) {
    throw new Failure(
      'bad_input',
      `Most rows have too many or too few cells for their columns, the first on line ${misfits[0]?.line}.`,
      'Nothing was imported. Give each column a heading, and put each cell that holds a delimiter in double quotes.',
    );
  }
}

function readRow(row: CsvRow, columns: Columns, importer: CsvImporter, findings: Findings): void {
  const { line, cells } = row;
  const { keys } = columns;
  const unread = new Set(cells.keys());
  const cell = (key: string): string => {
    unread.delete(keys.indexOf(key));
    return cells[keys.indexOf(key)] ?? '';
  };
  const warn = (problem: string): void => findings.warn(`The row on line ${line} ${problem}.`);
  if (importer.readRow) {
    importer.readRow(cell, findings);
    const leftOut = [...unread].find((index) => cells[index]?.trim());
    if (leftOut !== undefined) {
      warn(`has a value in column ${leftOut + 1}, which was left out`);
    }
    return;
  }
  const isRepeated = (index: number): boolean =>
    importer.repeated !== undefined && [importer.repeated, ''].includes(keys[index] ?? '');
  const entry = entryOfRow(
    columns,
    cells.map((text, index) => (isRepeated(index) ? '' : text)),
  );
  importer.adjust?.(entry, cell, {
    repeatedCells: cells.filter((text, index) => isRepeated(index) && text.trim() !== ''),
    warn,
  });
  warnOfRow(row, columns, findings);
  findings.addEntry(entry);
}

/** In `a, b, c` as people type it, the header shows that the space belongs to the delimiter. */
function rowsFrom(text: string, { cells, delimiter, line, offset }: CsvHeader, findings: Findings): CsvRow[] {
  const isSpaced = cells.slice(1).every((heading) => heading.startsWith(' '));
  if (isSpaced) {
    findings.warn(
      `The header on line ${line} has a space after each delimiter, so one such space was dropped in every row. Quote a value that starts with a space.`,
    );
  }
  return csvRows(text.slice(offset), isSpaced ? [`${delimiter} `, delimiter] : [delimiter], line);
}

/** Undefined, with nothing read, if no line near the top is a header that one of `importers` knows. */
export function readCsv(text: string, importers: CsvImporter[], findings: Findings): CsvImporter | undefined {
  const header = findHeader(text, (cells) => importerFor(cells, importers) !== undefined);
  const importer = header && importerFor(header.cells, importers);
  if (header === undefined || importer === undefined) {
    return undefined;
  }
  const columns = columnsOf(header.cells, importer.reserved);
  warnOfHeader(header, columns, findings);
  const [first, ...rows] = rowsFrom(text, header, findings);
  // Some programs end every row with a delimiter. In only some rows, it is more likely part of a value.
  const shortest = rows.reduce((least, { cells }) => Math.min(least, cells.length), Infinity);
  const usualWidth = columns.keys.length + (importer.hasTrailingDelimiter ? 1 : 0);
  const width = Math.max(usualWidth, shortest);
  if (importer.repeated === undefined && rows.length > 0 && width > usualWidth) {
    findings.warn(
      `Every row below line ${header.line} has more cells than that header. Check that no delimiter in a value lacks its quotes.`,
    );
  }
  const isHeaderAgain = ({ cells }: CsvRow): boolean =>
    cells.length === first?.cells.length && cells.every((cell, index) => cell === first.cells[index]);
  const entries = rows.filter((row) => !isHeaderAgain(row));
  const misfit = (row: CsvRow): string | undefined => misfitOf(row, width, columns, importer);
  refuseMisfits(entries.filter(misfit), entries.length);
  const cut = cutRow(text, entries, columns);
  for (const row of entries) {
    const endsInPassword = row === cut && row.cells.length - 1 === columns.positions.get('password');
    const why = misfit(row) ?? (endsInPassword && entries.length > 1 ? 'it is cut short' : undefined);
    if (row === cut && why === undefined) {
      findings.warn(
        `The file ends in the middle of line ${row.line}, so it may have been cut short. Check that entry.`,
      );
    }
    if (why === undefined) {
      readRow(row, columns, importer, findings);
    } else {
      // Even the cell under the title could be part of a password, so the row is named by its line.
      findings.skip(`line ${row.line}`, why);
    }
  }
  return importer;
}
