import type { Methods } from '../../kernel/dispatch/method.ts';

export const httpMethods: Methods<'http'> = {
  'http.call': {
    authority: 'use',
    readOnly: true,
    plan: ({ incoming }, { id, bodyLength, followRedirects, ...draft }) => ({
      id,
      draft,
      body: incoming && { chunks: incoming, length: bodyLength },
      followRedirects,
    }),
  },
};
