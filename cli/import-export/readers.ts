/** A bundle of its own, so that the parsers of other programs' files load only for an import. */
export { fromVariables, readImport } from '../../core/formats/import/read.ts';
