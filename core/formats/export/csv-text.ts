export function csvCell(cell: string): string {
  // Semicolons and tabs too, since some spreadsheets split at them.
  return /[",;\t\r\n]|^\s|\s$/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
}

/** One record of RFC 4180, with its line end. */
export function csvLine(cells: string[]): string {
  return `${cells.map(csvCell).join(',')}\r\n`;
}

/** Whether a spreadsheet might run the cell instead of showing it. */
export function looksLikeFormula(cell: string): boolean {
  return /^[\t\r\n]|^\s*[=+\-@＝＋－＠]/.test(cell);
}
