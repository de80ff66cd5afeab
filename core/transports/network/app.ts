/** The listener's routes, and the envelope in which each kind reports a failure. */

import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response';
import { Hono } from 'hono';
import { envelopeOf } from '../../features/models/envelope.ts';
import { toFailure } from '../../kernel/dispatch/failures.ts';
import { Failure } from '../../protocol/errors.ts';
import { answerMethod } from '../socket/http.ts';
import { callRoutes } from './calls.ts';
import type { Env } from './context.ts';
import { Gate, refuseStrangers } from './gate.ts';
import { openApiDocument } from './openapi.ts';
import type { NetworkParts } from './parts.ts';
import { variableRoutes } from './variables.ts';

const METHOD_PATH = /^\/v1\/\w+\.\w+$/;

function errorBody(path: string, failure: Failure): object {
  if (METHOD_PATH.test(path)) {
    return { error: failure };
  }
  if (path.startsWith('/v1/') && path !== '/v1/execute') {
    return envelopeOf(failure);
  }
  return { error: failure.message, code: failure.code, hint: failure.hint, ...failure.facts };
}

function errorResponse(path: string, failure: Failure): Response {
  const { retryAfterSeconds } = failure.facts;
  const headers = {
    ...(retryAfterSeconds !== undefined && { 'retry-after': String(retryAfterSeconds) }),
    ...(failure.code === 'bad_token' && { 'www-authenticate': 'Bearer' }),
    // OpenAI's clients would otherwise repeat every 429.
    ...(failure.code === 'over_budget' && { 'x-should-retry': 'false' }),
  };
  return Response.json(errorBody(path, failure), { status: failure.httpStatus, headers });
}

export function createApp(broker: NetworkParts, isOwnHost: (hostname: string) => boolean): Hono<Env> {
  const gate = new Gate(broker);
  return (
    new Hono<Env>({ strict: false })
      .onError((error, { req }) => errorResponse(req.path, toFailure(error)))
      .notFound(({ req }) =>
        errorResponse(
          req.path,
          new Failure('unknown_method', 'The broker has no such route.', 'See GET /openapi.json.'),
        ),
      )
      .use(({ env }, next) => {
        env.outgoing.setHeader('cache-control', 'no-store').setHeader('x-content-type-options', 'nosniff');
        refuseStrangers(env.incoming, isOwnHost);
        return next();
      })
      .get('/api/v1/health', (context) => context.json({ status: 'ok', locked: !broker.file.unlocked }))
      .on('GET', ['/openapi.json', '/api/v1/openapi.json'], (context) => context.json(openApiDocument()))
      // Every route below needs a token.
      .use(async (context, next) => {
        context.set('broker', broker);
        context.set('admission', await gate.admit(context.env.incoming, context.env.outgoing));
        await next();
      })
      .route('/api/v1/variables', variableRoutes)
      .route('/v1', callRoutes)
      .post('/v1/:method{\\w+\\.\\w+}', async (context) => {
        const { origin, hold } = context.get('admission');
        await answerMethod(broker, origin, context.req.param('method'), context.env.outgoing, hold);
        return RESPONSE_ALREADY_SENT;
      })
  );
}
