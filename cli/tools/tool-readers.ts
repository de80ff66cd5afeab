/** A bundle of its own, so that the YAML parser loads only for `tools add`. */

export { toolLines } from '../../core/display/tools.ts';
export { readTools } from '../../core/formats/tools/read.ts';
export { TOOL_LIMITS } from '../../core/protocol/tools/definition.ts';
