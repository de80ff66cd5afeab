/** One call of a method, as its handler sees it. */

import type { MethodName, Output } from '../../protocol/methods.ts';
import type { Clock } from '../clock.ts';
import type { Kernel } from '../kernel.ts';
import type { Jobs } from '../vault/slices.ts';
import type { VaultSource } from '../vault/vault-file.ts';
import type { ByteChannel, CallerContext, Task } from './context.ts';

/** Not part of `api.ts`, so only the kernel can get from an invocation to the kernel. */
export const KERNEL: unique symbol = Symbol('kernel');

/** `Services` is what the handler's own feature needs of the rest of the broker. */
export interface Invocation<Services = unknown> extends CallerContext {
  [KERNEL]: Kernel;
  task: Task;
  file: VaultSource;
  jobs: Jobs;
  clock: Clock;
  services: Services;
  /** Calls another method in the name of the same caller, with that method's own checks. */
  invoke<Name extends MethodName>(
    name: Name,
    params: unknown,
    channel: ByteChannel & { signal: AbortSignal },
  ): Promise<Output<Name>>;
}

export function kernelOf(call: Invocation): Kernel {
  return call[KERNEL];
}

/** Asks the human to unlock the vault, if it is locked. That proves nothing for this call. */
export async function unlockFor(call: Invocation, purpose: string): Promise<void> {
  if (!call.file.unlocked) {
    await kernelOf(call).presence.unlock(call, purpose);
  }
  call.file.open().requireUnlocked();
}

/** Ends the grants on these secrets, and takes them out of pending requests. */
export function endGrantsOn(call: Invocation, uids: readonly string[]): void {
  kernelOf(call).session.forgetSecrets(uids);
  kernelOf(call).leases.review();
}

export function endGrantsOnFields(call: Invocation, uid: string, fields: readonly string[]): void {
  kernelOf(call).session.forgetFields(uid, fields);
}
