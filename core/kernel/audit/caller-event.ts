import type { Caller } from '../../protocol/views.ts';
import type { AuditEvent } from './append.ts';

/** An event with the kernel's account of who caused it. */
export function callerEvent(
  caller: Caller,
  action: string,
  facts: Omit<AuditEvent, 'action'> = {},
): AuditEvent {
  const { name, pid, program, cwd, remote } = caller;
  const who = { name, pid, program, cwd, token: remote?.token, address: remote?.address };
  const requester = facts.requester ?? (remote && name);
  return { ...facts, action, requester, detail: { ...facts.detail, caller: who } };
}
