/** A bundle of its own, so that the parsers of other programs' files load only for an import. */
export { fromVariables, readImport } from '../../core/formats/import/read.ts';

/** Undefined if the file is for the vault's key. */
export async function openAgeFile(
  bytes: Buffer,
  key: { keyFile?: Buffer; password?: string },
): Promise<Buffer | undefined> {
  return (await import('../../core/formats/age/file.ts')).openWithOwnKey(bytes, key);
}
