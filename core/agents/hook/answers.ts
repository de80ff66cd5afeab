/** Answers a hook event in the format that the agent expects. */
import { isRecord } from '../../protocol/errors.ts';
import { instructionsFor } from '../instructions.ts';
import type { Agent } from '../names.ts';
import { HAS_FAILED, isAfterCall } from './failed-commands.ts';
import { judge } from './judge.ts';
import { adviceOnFailure } from './missing-secrets.ts';
import type { Verdict } from './tool-calls.ts';
import { type Fields, toolCallsIn } from './tool-calls.ts';

function preToolUseAnswer({ kind, text }: Verdict): Fields {
  const said =
    kind === 'refuse'
      ? { permissionDecision: 'deny', permissionDecisionReason: text }
      : { additionalContext: text };
  return { hookSpecificOutput: { hookEventName: 'PreToolUse', ...said } };
}

/** Each of Cursor's events has a schema of its own. */
function cursorRefusal({ hook_event_name: name }: Fields, { text }: Verdict): Fields {
  if (name === 'beforeTabFileRead') {
    return { permission: 'deny' };
  }
  return {
    permission: 'deny',
    user_message: text,
    ...(name !== 'beforeReadFile' && { agent_message: text }),
  };
}

/** Only Claude Code and Codex take advice before a call. */
function answerIn(dialect: Agent, event: Fields, verdict: Verdict): Fields | undefined {
  if (dialect === 'claude' || dialect === 'codex') {
    return preToolUseAnswer(verdict);
  }
  if (verdict.kind === 'advise') {
    return undefined;
  }
  return dialect === 'cursor' ? cursorRefusal(event, verdict) : { decision: 'deny', reason: verdict.text };
}

/** Advice is added to a failed command's result. The result itself is never changed or withheld. */
function answerAfterCall(dialect: Agent, event: Fields, home: string): Fields | undefined {
  const [call] = toolCallsIn(dialect, event, home);
  const advice = call?.kind === 'shell' ? adviceOnFailure(call) : undefined;
  if (advice === undefined || !HAS_FAILED[dialect](event)) {
    return undefined;
  }
  return dialect === 'cursor'
    ? { additional_context: advice }
    : { hookSpecificOutput: { hookEventName: event.hook_event_name, additionalContext: advice } };
}

/** Returns undefined if the hook has nothing to say. The agent's own permission rules then decide. */
export function answerEvent(agent: Agent, event: unknown, home: string): Fields | undefined {
  if (!isRecord(event)) {
    return undefined;
  }
  // Cursor also runs the hooks in Claude Code's settings.
  const dialect = 'cursor_version' in event ? 'cursor' : agent;
  if (dialect === 'cursor' && event.hook_event_name === 'sessionStart') {
    return { additional_context: instructionsFor(['cursor']) };
  }
  if (isAfterCall(event)) {
    return answerAfterCall(dialect, event, home);
  }
  const verdict = toolCallsIn(dialect, event, home).map(judge).find(Boolean);
  return verdict && answerIn(dialect, event, verdict);
}
