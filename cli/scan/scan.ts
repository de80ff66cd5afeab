/** Sends files to the broker, which alone knows the values, and reports where it found one. */
import { utf16Order } from '../../core/formats/text-encoding.ts';
import { Failure } from '../../core/protocol/errors.ts';
import { LIMITS } from '../../core/protocol/limits.ts';
import { counted, visible } from '../../core/protocol/text.ts';
import type { Context } from '../command.ts';
import { table } from '../printer.ts';
import { pathSources, type Source, stagedSources } from './sources.ts';

/** Encoded as base64, a batch still fits in one socket message. */
const BATCH_BYTES = 10 * 1024 * 1024;
/** Pieces of a large file overlap, so that a value on a boundary is whole in one piece. */
const OVERLAP_BYTES = 2 * LIMITS.valueBytes;
const NEWLINE = 0x0a;

interface Piece {
  file: string;
  content: Buffer;
  start: number;
  end: number;
}

interface Report {
  findings: { file: string; line: number; id: string; field: string }[];
  files: number;
  skipped: { file: string; why: string }[];
  /** How many fields were not searched for, because a scan could be used to guess them. */
  unsearched: number;
}

function asUtf8(content: Buffer): Buffer {
  const order = utf16Order(content);
  // A binary file can look like UTF-16, so its own bytes are searched too.
  return order ? Buffer.concat([Buffer.from(new TextDecoder(order).decode(content)), content]) : content;
}

function* piecesOf(sources: Iterable<Source>, report: Report): Generator<Piece> {
  for (const { file, read } of sources) {
    const raw = read();
    if (typeof raw === 'string') {
      report.skipped.push({ file, why: raw });
      continue;
    }
    report.files += 1;
    const content = asUtf8(raw);
    for (let start = 0, end = 0; end < content.length; start = end - OVERLAP_BYTES) {
      end = Math.min(content.length, start + BATCH_BYTES);
      yield { file, content, start, end };
    }
  }
}

function* batchesOf(pieces: Iterable<Piece>): Generator<Piece[]> {
  let batch: Piece[] = [];
  let bytes = 0;
  for (const piece of pieces) {
    if (bytes + piece.end - piece.start > BATCH_BYTES || batch.length === LIMITS.piecesInScan) {
      yield batch;
      [batch, bytes] = [[], 0];
    }
    batch.push(piece);
    bytes += piece.end - piece.start;
  }
  if (batch.length > 0) {
    yield batch;
  }
}

function lineAt(content: Buffer, offset: number): number {
  let line = 1;
  for (let at = content.indexOf(NEWLINE); at >= 0 && at < offset; at = content.indexOf(NEWLINE, at + 1)) {
    line += 1;
  }
  return line;
}

function reportText({ findings, files }: Report): string {
  const rows = findings.map(({ file, line, id, field }) => [`${file}:${line}`, `${id}:${field}`]);
  return findings.length > 0 ? table(rows) : `No stored value is in ${counted(files, 'file')}.`;
}

export async function scan({ args, broker, print }: Context): Promise<void> {
  const paths = args.positionals;
  const sources = args.has('staged') ? stagedSources(paths) : pathSources(paths.length > 0 ? paths : ['.']);
  const report: Report = { findings: [], files: 0, skipped: [], unsearched: 0 };
  const findings = new Map<string, Report['findings'][number]>();
  for (const batch of batchesOf(piecesOf(sources, report))) {
    const pieces = batch.map(({ content, start, end }) => content.toString('base64', start, end));
    const { found, unsearched } = await broker.call('secrets.scan', { pieces }).catch((error: unknown) => {
      if (findings.size > 0) {
        print.warn(
          `Found before the scan failed:\n${reportText({ ...report, findings: [...findings.values()] })}`,
        );
      }
      throw error;
    });
    report.unsearched = unsearched;
    for (const { piece, offset, id, field } of found) {
      const { file, content, start } = batch[piece] as Piece;
      const finding = { file, line: lineAt(content, start + offset), id, field };
      findings.set(JSON.stringify(finding), finding);
    }
  }
  report.findings = [...findings.values()];
  print.result(report, () => (print.quiet && findings.size === 0 ? '' : reportText(report)));
  for (const { file, why } of report.skipped) {
    print.warn(visible(`warning: ${file} was not scanned: ${why}.`));
  }
  if (report.unsearched > 0) {
    print.note(
      `Not searched for: ${counted(report.unsearched, 'value')} that a scan could be used to guess.`,
    );
  }
  if (findings.size > 0) {
    throw new Failure(
      'leak',
      `Stored values were found in ${counted(findings.size, 'place')}.`,
      'Remove them. A .env file can hold references instead: agent-password protect',
    );
  }
}
