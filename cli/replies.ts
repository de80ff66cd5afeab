/** Built as a bundle of its own, so that `secrets get` never loads the schema library. */
export { isOutputOf } from '../core/protocol/methods.ts';
