/** A variable is the field `value` of the secret `<application>/<name>`, and its description is the title. */
import { Hono } from 'hono';
import { Failure, hasCode } from '../../protocol/errors.ts';
import { parseInput } from '../../protocol/inputs.ts';
import type { SecretView } from '../../protocol/views.ts';
import {
  application,
  bulkRequest,
  type ListedVariable,
  newVariable,
  variableChange,
  variableName,
} from './bodies.ts';
import { ask, bodyOf, type Env, type RouteContext } from './context.ts';

const FIELD = 'value';
const DEFAULT_APPLICATION = 'default';

function applicationOf(context: RouteContext, inBody?: string): string {
  const inQuery = context.req.query('application');
  if (inBody !== undefined && inQuery !== undefined && inBody !== inQuery) {
    throw new Failure('bad_input', 'The query and the body name two applications.', 'Name one.');
  }
  return parseInput(application, inBody ?? inQuery ?? DEFAULT_APPLICATION, 'application');
}

function idOf(app: string, name: string): string {
  return app === DEFAULT_APPLICATION ? name : `${app}/${name}`;
}

function toVariable({ id, title }: SecretView): ListedVariable {
  const slash = id.lastIndexOf('/');
  return {
    name: id.slice(slash + 1),
    application: slash < 0 ? DEFAULT_APPLICATION : id.slice(0, slash),
    description: title === id ? '' : title,
  };
}

async function find(context: RouteContext, id: string): Promise<SecretView | undefined> {
  try {
    return await ask(context, 'secret.show', { id });
  } catch (error) {
    if (!hasCode(error, 'not_found')) {
      throw error;
    }
    return undefined;
  }
}

async function named(context: RouteContext, inBody?: string): Promise<SecretView> {
  const id = idOf(
    applicationOf(context, inBody),
    parseInput(variableName, context.req.param('name'), 'name'),
  );
  const secret = await find(context, id);
  if (!secret?.fields.includes(FIELD)) {
    throw new Failure('not_found', `There is no variable ${id}.`, 'See them with GET /api/v1/variables.');
  }
  return secret;
}

async function list(context: RouteContext): Promise<Response> {
  const only = context.req.query('application') === undefined ? undefined : applicationOf(context);
  const variables = (await ask(context, 'secrets.list', {}))
    .filter(({ fields }) => fields.includes(FIELD))
    .map((secret) => ({ id: secret.id, variable: toVariable(secret) }))
    // No name reaches a secret such as default/KEY.
    .filter(({ id, variable }) => id === idOf(only ?? variable.application, variable.name))
    .map(({ variable }) => variable);
  return context.json({ variables });
}

async function create(context: RouteContext): Promise<Response> {
  const { name, value, description, application: given } = await bodyOf(context, newVariable);
  const id = idOf(applicationOf(context, given), name);
  const taken = await find(context, id);
  if (taken?.fields.includes(FIELD) && context.get('admission').origin.token?.mayWrite(id)) {
    throw new Failure(
      'bad_input',
      `There is already a variable ${id}.`,
      'Nothing was changed. Change it with PATCH.',
    );
  }
  const change = {
    id,
    type: taken ? undefined : ('api_key' as const),
    title: description ?? undefined,
    fields: [{ name: FIELD, value }],
  };
  return context.json(toVariable(await ask(context, 'secret.put', change)), 201);
}

async function read(context: RouteContext): Promise<Response> {
  const secret = await named(context);
  const { value } = await ask(context, 'secrets.get', { id: secret.id, fields: [FIELD] });
  return context.json({ ...toVariable(secret), value });
}

async function update(context: RouteContext): Promise<Response> {
  const { value, description, application: given } = await bodyOf(context, variableChange);
  const { id } = await named(context, given);
  const change = {
    id,
    title: description === null ? '' : description,
    fields: value === undefined ? [] : [{ name: FIELD, value }],
  };
  return context.json(toVariable(await ask(context, 'secret.put', change)));
}

/** A secret that has other fields keeps them. */
async function remove(context: RouteContext): Promise<Response> {
  const secret = await named(context);
  const { id } = secret;
  await (secret.fields.length > 1
    ? ask(context, 'secret.put', { id, removeFields: [FIELD] })
    : ask(context, 'secret.delete', { id }));
  return context.json({ ...toVariable(secret), deleted: true });
}

/** All or nothing, so that no program starts with a variable silently missing. */
async function bulk(context: RouteContext): Promise<Response> {
  const { names, application: given } = await bodyOf(context, bulkRequest);
  const app = applicationOf(context, given);
  const wanted = names.map((name, index) => ({
    name: `V${index}`,
    reference: `${idOf(app, name)}:${FIELD}`,
  }));
  const { variables, missing } = await ask(context, 'secrets.inject', { variables: wanted, level: 'read' });
  if (missing.length > 0) {
    throw new Failure(
      'not_approved',
      `This token may not read ${missing.join(', ')}.`,
      'Ask the human with POST /v1/secrets.request.',
    );
  }
  const values = new Map(variables.map(({ name, value }) => [name, value]));
  return context.json({
    application: app,
    variables: Object.fromEntries(names.map((name, index) => [name, values.get(`V${index}`)])),
  });
}

export const variableRoutes = new Hono<Env>()
  .get('/', list)
  .post('/', create)
  .post('/bulk', bulk)
  .get('/:name', read)
  .patch('/:name', update)
  .delete('/:name', remove);
