/** The routes at which the broker calls an API or a model. */
import { Readable } from 'node:stream';
import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response';
import { Hono } from 'hono';
import { wholeBody } from '../../features/http/whole-body.ts';
import { noSuchModel } from '../../features/models/addition.ts';
import { answerJson, guessedType } from '../../formats/http-bodies.ts';
import { writeAll } from '../http-messages.ts';
import { execution } from './bodies.ts';
import { ask, askForBytes, bodyOf, type Env, jsonOf, type RouteContext } from './context.ts';

async function execute(context: RouteContext): Promise<Response> {
  const { credential, method, url, headers: given, body } = await bodyOf(context, execution);
  const text =
    typeof body === 'string' ? body : body === undefined || body === null ? '' : JSON.stringify(body);
  const content = text === '' ? undefined : Buffer.from(text);
  const headers = Object.entries(given ?? {});
  if (content && !headers.some(([name]) => name.toLowerCase() === 'content-type')) {
    headers.push(['content-type', typeof body === 'string' ? guessedType(body) : 'application/json']);
  }
  const params = {
    id: credential,
    method: method ?? (content ? 'POST' : 'GET'),
    url,
    headers,
    bodyLength: content?.length,
  };
  const { result, bytes } = await askForBytes(
    context,
    'http.call',
    params,
    content && Readable.from([content]),
  );
  return context.json(answerJson(result.status, result.headers, await wholeBody(bytes)));
}

async function modelsOf(context: RouteContext): Promise<{ id: string }[]> {
  const models = await ask(context, 'models.list', {});
  return models.map(({ name }) => ({ id: name, object: 'model', created: 0, owned_by: 'agent-password' }));
}

async function oneModel(context: RouteContext): Promise<Response> {
  const name = context.req.param('name') ?? '';
  const model = (await modelsOf(context)).find(({ id }) => id === name);
  if (!model) {
    throw noSuchModel(name);
  }
  return context.json(model);
}

async function complete(context: RouteContext): Promise<Response> {
  const { result, bytes } = await askForBytes(context, 'models.chat', await jsonOf(context));
  await writeAll(context.env.outgoing.writeHead(result.status, Object.fromEntries(result.headers)), bytes);
  return RESPONSE_ALREADY_SENT;
}

export const callRoutes = new Hono<Env>()
  .post('/execute', execute)
  .get('/models', async (context) => context.json({ object: 'list', data: await modelsOf(context) }))
  .get('/models/:name{.+}', oneModel)
  .post('/chat/completions', complete);
