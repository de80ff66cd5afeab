/** The methods through which the broker itself calls an API. */
import * as z from 'zod';
import * as input from '../inputs.ts';
import { LIMITS } from '../limits.ts';

const LONGEST_URL = 16_000;

export const pairs = input
  .listOf(
    z.tuple([input.text(LONGEST_URL), input.text(LIMITS.answerHeadBytes)]),
    LIMITS.headersInRequest,
    'pair',
  )
  .default([]);

/** The body follows as bytes, scrubbed. It is still compressed if the headers have Content-Encoding. */
export const responseView = z.object({
  status: z.int(),
  headers: z.array(z.tuple([z.string(), z.string()])),
});

export const HTTP_METHODS = {
  /** Takes bytes, if the call has a body. Sends bytes. */
  'http.call': {
    input: z.strictObject({
      id: input.id,
      method: z
        .string()
        .regex(/^[A-Za-z]{1,20}$/, 'is no HTTP method')
        .default('GET'),
      /** Or a path on the secret's first host. */
      url: input.text(LONGEST_URL),
      headers: pairs,
      query: pairs,
      /** Without it the body is sent in chunks, which some servers refuse. */
      bodyLength: z.int().min(0).optional(),
      /** Only for GET and HEAD, within the origin, and as far as the rules allow. */
      followRedirects: z.boolean().default(true),
    }),
    output: responseView,
  },
} as const;
