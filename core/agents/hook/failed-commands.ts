/** Whether a command failed, from the event that an agent sends after it. The command's output is never quoted. */
import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { isRecord } from '../../protocol/errors.ts';
import type { Agent } from '../names.ts';
import type { Fields } from './tool-calls.ts';

const AFTER_EVENT = /^(PostToolUse|PostToolUseFailure|AfterTool)$/i;
const TRANSCRIPT_TAIL_BYTES = 1024 * 1024;
/** Gemini CLI's lines after the output. The exit code is among them only if it is not 0. */
const GEMINI_FAILURE = /\nExit Code: \d+(\n(Signal|Background PIDs|Process Group PGID): .*)*(\n<\/\w+>)?\s*$/;
const FAILURE_WORDS =
  /(error|exception)\b|\b(traceback|fatal|panic|failed|unauthori[sz]ed|missing|not (set|defined)|is required)\b/i;

export function isAfterCall({ hook_event_name: name }: Fields): boolean {
  return typeof name === 'string' && AFTER_EVENT.test(name);
}

function parseFields(json: unknown): Fields {
  try {
    const value: unknown = typeof json === 'string' ? JSON.parse(json) : json;
    return isRecord(value) ? value : {};
  } catch {
    return {};
  }
}

function isFailureCode(code: unknown): boolean {
  return typeof code === 'number' && code !== 0;
}

/** Returns an empty string unless the path is a readable regular file. A pipe is never opened. */
function readTail(path: string): string {
  try {
    const stats = statSync(path);
    if (!stats.isFile()) {
      return '';
    }
    const bytes = Buffer.alloc(Math.min(stats.size, TRANSCRIPT_TAIL_BYTES));
    const descriptor = openSync(path, 'r');
    try {
      readSync(descriptor, bytes, 0, bytes.length, stats.size - bytes.length);
    } finally {
      closeSync(descriptor);
    }
    return bytes.toString();
  } catch {
    return '';
  }
}

function codexExitCode({ transcript_path: path, tool_use_id: id }: Fields): unknown {
  if (typeof path !== 'string' || typeof id !== 'string') {
    return undefined;
  }
  return readTail(path)
    .split('\n')
    .filter((line) => line.includes(id))
    .map((line) => parseFields(parseFields(parseFields(line).payload).item))
    .findLast((item) => item.id === id && 'exit_code' in item)?.exit_code;
}

/** Codex's event has no exit code. Take it from the transcript, or else look for failure words in the output. */
function failedInCodex(event: Fields): boolean {
  const code = codexExitCode(event);
  const { tool_response: output } = event;
  return typeof code === 'number' ? code !== 0 : typeof output === 'string' && FAILURE_WORDS.test(output);
}

export const HAS_FAILED: Record<Agent, (event: Fields) => boolean> = {
  claude: (event) => event.hook_event_name === 'PostToolUseFailure' && event.is_interrupt !== true,
  codex: failedInCodex,
  cursor: (event) => isFailureCode(parseFields(event.tool_output).exitCode),
  gemini: (event) => GEMINI_FAILURE.test(String(parseFields(event.tool_response).llmContent)),
  // Our own plugin writes this event.
  opencode: (event) => isFailureCode(event.exit_code),
};
