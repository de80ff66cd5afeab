import type { Handlers } from '../../kernel/api.ts';
import type { HttpServices } from '../http/plan.ts';

export const proxyMethods: Handlers<'proxy', HttpServices> = {
  // It opens only for the holder of approvals, and each request is then an `http.call`.
  'proxy.open': {
    handle: async (call, input) => (await import('./open.ts')).openProxy(call, input),
  },
};
