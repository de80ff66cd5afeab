import type { Caller } from '../protocol/views.ts';
import type { AuditEvent } from '../vault/audit.ts';

/** An event with the kernel's account of who caused it. */
export function callerEvent(
  caller: Caller,
  action: string,
  facts: Omit<AuditEvent, 'action'> = {},
): AuditEvent {
  const { name, pid, program, cwd } = caller;
  return { ...facts, action, detail: { ...facts.detail, caller: { name, pid, program, cwd } } };
}
