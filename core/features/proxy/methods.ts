import type { Methods } from '../../kernel/dispatch/method.ts';

export const proxyMethods: Methods<'proxy'> = {
  // It releases nothing. It opens only for the holder of grants, and each request is then an `http.call`.
  'proxy.open': {
    authority: 'open',
    handle: async (call, input) => (await import('./open.ts')).openProxy(call, input),
  },
};
