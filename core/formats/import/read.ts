/** Tells a file's format by its content and reads it. No error, warning or reason holds a value. */
import { Failure } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { visible } from '../../protocol/text.ts';
import { parseJson } from './containers/json.ts';
import { guessWarning, importText } from './containers/text.ts';
import { parseXml } from './containers/xml.ts';
import { openZip } from './containers/zip.ts';
import { readCsv } from './csv-file.ts';
import { overLimit } from './failures.ts';
import { Findings, type Outcome } from './findings.ts';
import type { Kind } from './importer.ts';
import { AWS_CREDENTIALS, isAwsCredentials, readAwsCredentials } from './importers/aws.ts';
import { readHeadlessDashlane } from './importers/dashlane.ts';
import { ENV, isMostlyVariables, readEnvFile, startsWithVariable } from './importers/env.ts';
import { KEEPASS_DATABASE, KEEPASS_XML, readKeePass } from './importers/keepass.ts';
import { KEEPASSX_XML, readKeePassX } from './importers/keepassx.ts';
import { CSV_IMPORTERS, JSON_IMPORTERS, ZIP_IMPORTERS } from './importers/table.ts';
import { openDatabase } from './kdbx/database.ts';
import { KDBX_SIGNATURE } from './kdbx/header.ts';
import { refuseStructuredText } from './lookalikes.ts';
import type { ImportFormat } from './names.ts';
import type { ImportOptions } from './options.ts';
import { refuseKnownFile, unknownArchive, unknownText } from './refusals.ts';
import { addVariable } from './variables.ts';

export type { ImportOptions };

export interface ImportFile extends Outcome {
  format: ImportFormat;
  /** Such as "Bitwarden CSV". */
  formatName: string;
  /** Whether the file itself was encrypted. */
  encrypted: boolean;
}

const ZIP_SIGNATURE = '504b0304';
/** A bracket alone could be a section of an INI file, or a title above a CSV header. */
const JSON_START = /^(?:\{|\[\s*[[{"\]]|\/[/*])/;

/** `container` is the format that stands for every file of this kind, if there is one. */
function expect(kind: Kind, { format }: ImportOptions, container?: ImportFormat): void {
  if (format !== undefined && format !== kind.format && format !== container) {
    throw new Failure(
      'bad_input',
      `The file reads as ${kind.name}, not as ${format}.`,
      'Leave out --format.',
    );
  }
}

async function readZip(bytes: Buffer, findings: Findings, options: ImportOptions): Promise<Kind> {
  const members = await openZip(bytes);
  const names = members.map(({ name }) => name);
  const importer = ZIP_IMPORTERS.find((each) => each.recognises(names));
  if (importer === undefined) {
    throw unknownArchive(names);
  }
  expect(importer, options);
  await importer.read(members, findings, options);
  return importer;
}

async function readJson(text: string, findings: Findings, options: ImportOptions): Promise<Kind> {
  const json = parseJson(text, (warning) => findings.warn(warning));
  const importer = JSON_IMPORTERS.find((each) => each.recognises(json));
  if (importer === undefined) {
    throw new Failure(
      'bad_input',
      'The JSON is not an export that is known, and holds no named values.',
      'Write it as {"NAME": "value"}, or export as CSV.',
    );
  }
  expect(importer, options, 'json');
  await importer.read(json, findings, options);
  return importer;
}

/** A CSV file is read by its header whichever product is named, since products change their columns. */
function readTable(text: string, findings: Findings, { format }: ImportOptions): Kind | undefined {
  const importer = readCsv(text, CSV_IMPORTERS, findings);
  return importer ?? (format === 'dashlane' ? readHeadlessDashlane(text, findings) : undefined);
}

function readXml(text: string, findings: Findings, options: ImportOptions): Kind {
  expect(KEEPASS_XML, options);
  const document = parseXml(text);
  if (readKeePassX(document, findings)) {
    return KEEPASSX_XML;
  }
  readKeePass({ document, binaries: [] }, findings);
  return KEEPASS_XML;
}

async function readStructured(
  text: string,
  findings: Findings,
  options: ImportOptions,
): Promise<Kind | undefined> {
  const start = text.trimStart();
  if (options.format === 'aws' || isAwsCredentials(text)) {
    expect(AWS_CREDENTIALS, options);
    return readAwsCredentials(text, findings);
  }
  if (options.format === 'json' || (options.format !== 'csv' && JSON_START.test(start))) {
    return readJson(text, findings, options);
  }
  if (/^<(\?xml|!|KeePassFile|database>)/.test(start)) {
    return readXml(text, findings, options);
  }
  return options.format === undefined && startsWithVariable(text)
    ? undefined
    : readTable(text, findings, options);
}

async function readText(bytes: Buffer, findings: Findings, options: ImportOptions): Promise<Kind> {
  const { format, dialect } = options;
  const { text, isGuessed } = importText(bytes, options);
  const kind = format === 'env' ? undefined : await readStructured(text, findings, options);
  if (kind !== undefined) {
    if (isGuessed) {
      findings.warn(guessWarning(text));
    }
    return kind;
  }
  const isEnv = format === undefined ? dialect !== undefined || isMostlyVariables(text) : format === 'env';
  if (!isEnv) {
    throw unknownText();
  }
  if (format === undefined && dialect === undefined) {
    refuseStructuredText(text);
  }
  // The .env reader warns of a guessed code page itself, by name.
  readEnvFile(isGuessed ? bytes : Buffer.from(text), findings, options);
  return ENV;
}

async function readContent(bytes: Buffer, findings: Findings, options: ImportOptions): Promise<Kind> {
  const signature = bytes.toString('hex', 0, KDBX_SIGNATURE.length / 2);
  if (signature === KDBX_SIGNATURE) {
    expect(KEEPASS_DATABASE, options);
    readKeePass(await openDatabase(bytes, options), findings);
    return KEEPASS_DATABASE;
  }
  refuseKnownFile(bytes);
  return signature.startsWith(ZIP_SIGNATURE)
    ? readZip(bytes, findings, options)
    : readText(bytes, findings, options);
}

export async function readImport(bytes: Buffer, options: ImportOptions): Promise<ImportFile> {
  const fileName = visible(options.fileName);
  if (bytes.length > LIMITS.importBytes) {
    throw overLimit(`${fileName} is over the limit of 256 MiB.`);
  }
  const findings = new Findings(options.prefix);
  const { format, name, encrypted = false } = await readContent(bytes, findings, options);
  const outcome = findings.finish();
  if (outcome.secrets.length + outcome.skipped.length === 0) {
    throw new Failure(
      'bad_input',
      `${fileName} has no entries, read as ${name}.`,
      'Check that it is the right file, or name its format with --format.',
    );
  }
  return { format, formatName: name, encrypted, ...outcome };
}

export function fromVariables(variables: Map<string, string>, prefix: string | undefined): Outcome {
  const findings = new Findings(prefix);
  for (const [name, value] of variables) {
    addVariable(name, value, findings);
  }
  return findings.finish();
}
