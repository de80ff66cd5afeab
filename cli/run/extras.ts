/** What only some runs need. It is a bundle of its own, so that the others start sooner. */
export { withExtraNames } from './extra-names.ts';
export { removeAbandonedFolders } from './files/folders.ts';
export { writeValueFiles } from './files/value-files.ts';
