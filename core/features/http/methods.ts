import type { Handlers, Invocation } from '../../kernel/api.ts';
import type { MethodName, Output } from '../../protocol/methods.ts';
import type { HttpInvocation, HttpPlan, HttpServices } from './plan.ts';

let loading: Promise<typeof import('./make-call.ts')> | undefined;

/** Loads the outbound code at the first call. */
export async function sendCall(call: HttpInvocation, plan: HttpPlan): Promise<Output<'http.call'>> {
  loading ??= import('./make-call.ts');
  return (await loading).makeCall(call, plan);
}

export interface RawCallServices extends HttpServices {
  /** Throws if this caller may use the secret only in a way that counts its cost. */
  refuseUncountedUse(call: Invocation, id: string, method: MethodName): void;
}

export const httpMethods: Handlers<'http', RawCallServices> = {
  'http.call': {
    handle(call, { id, bodyLength, followRedirects, ...draft }) {
      call.services.refuseUncountedUse(call, id, 'http.call');
      const body = call.incoming && { chunks: call.incoming, length: bodyLength };
      return sendCall(call, { id, draft, body, followRedirects });
    },
  },
};
