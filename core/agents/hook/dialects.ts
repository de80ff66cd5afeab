/** What each agent sends to a hook, and what it takes for an answer. */
import { resolve } from 'node:path';
import { isRecord } from '../../protocol/errors.ts';
import { instructionsFor } from '../instructions.ts';
import type { Agent } from '../names.ts';
import { judge, type ToolCall } from './judge.ts';
import type { Verdict } from './verdict.ts';

type Fields = Record<string, unknown>;

const SHELL_TOOL = /^(bash|shell|powershell|run_shell_command)$/i;
const READ_TOOL = /^(read|read_file|read_many_files)$/i;
const SEARCH_TOOL = /^(grep|grep_search)$/i;
const CURSOR_READ_EVENT = /^before(Tab)?(ReadFile|FileRead)$/;

/** The strings under these keys, which differ from one agent to the next. */
function texts(fields: Fields, ...keys: string[]): string[] {
  return keys
    .flatMap((key) => fields[key])
    .filter((value): value is string => typeof value === 'string' && value !== '');
}

function searchCall(input: Fields, folder: string): ToolCall | undefined {
  if (input.names_only === true || /^(files_with_matches|count)$/.test(texts(input, 'output_mode').join())) {
    return undefined;
  }
  const globs = texts(input, 'glob', 'include', 'include_pattern');
  const search = {
    roots: [resolve(folder, ...texts(input, 'path', 'file_path', 'dir_path').slice(0, 1))],
    patterns: texts(input, 'pattern'),
    ignoresCase: true,
    globs,
    hasContext: ['-A', '-B', '-C', 'context', 'before', 'after'].some((key) => Number(input[key]) > 0),
    // A glob that selects a file overrides .gitignore in ripgrep, which these tools use.
    skipsGitIgnored: input.no_ignore !== true && globs.every((glob) => glob.startsWith('!')),
  };
  return { kind: 'search', folder, search };
}

function toolCallIn(event: Fields, home: string): ToolCall | undefined {
  const [tool = ''] = texts(event, 'tool_name');
  const input = isRecord(event.tool_input) ? event.tool_input : {};
  const folder = resolve(...texts(event, 'cwd', 'workspace_roots').slice(0, 1));
  if (CURSOR_READ_EVENT.test(texts(event, 'hook_event_name').join())) {
    return { kind: 'read', folder, paths: texts(event, 'file_path') };
  }
  if (SHELL_TOOL.test(tool)) {
    return {
      kind: 'shell',
      script: texts(input, 'command').join(' '),
      folder: resolve(folder, ...texts(input, 'workdir', 'working_directory', 'dir_path', 'cwd').slice(0, 1)),
      home,
      isPowerShell: tool === 'PowerShell' || (process.platform === 'win32' && !/^bash$/i.test(tool)),
    };
  }
  if (READ_TOOL.test(tool)) {
    return { kind: 'read', folder, paths: texts(input, 'file_path', 'filePath', 'path', 'include') };
  }
  return SEARCH_TOOL.test(tool) ? searchCall(input, folder) : undefined;
}

function preToolUseAnswer({ kind, text }: Verdict): Fields {
  const said =
    kind === 'refuse'
      ? { permissionDecision: 'deny', permissionDecisionReason: text }
      : { additionalContext: text };
  return { hookSpecificOutput: { hookEventName: 'PreToolUse', ...said } };
}

/** Only Claude Code and Codex take advice before a call. */
function answerIn(dialect: Agent, verdict: Verdict): Fields | undefined {
  if (dialect === 'claude' || dialect === 'codex') {
    return preToolUseAnswer(verdict);
  }
  if (verdict.kind === 'advise') {
    return undefined;
  }
  return dialect === 'cursor'
    ? { permission: 'deny', user_message: verdict.text, agent_message: verdict.text }
    : { decision: 'deny', reason: verdict.text };
}

/** No answer leaves the call to the agent's own permission rules. */
export function answerEvent(agent: Agent, event: unknown, home: string): Fields | undefined {
  if (!isRecord(event)) {
    return undefined;
  }
  // Cursor also runs the hooks in Claude Code's settings.
  const dialect = 'cursor_version' in event ? 'cursor' : agent;
  if (dialect === 'cursor' && event.hook_event_name === 'sessionStart') {
    return { additional_context: instructionsFor(['cursor']) };
  }
  const call = toolCallIn(event, home);
  const verdict = call && judge(call);
  return verdict && answerIn(dialect, verdict);
}
