/** The document that describes the listener's routes, made from the schemas that check them. */
import * as z from 'zod';
import { REACH } from '../../kernel/tokens/reach.ts';
import { chatRequest } from '../../protocol/remote/models.ts';
import { VERSION } from '../../protocol/version.ts';
import { bulkRequest, execution, listedVariable, newVariable, variableChange } from './bodies.ts';

interface Operation {
  id: string;
  summary: string;
  takes?: z.ZodType;
  gives: z.ZodType;
  status?: number;
  parameters?: object[];
  fails?: z.ZodType;
}

const texts = z.record(z.string(), z.string());
const anything = z.looseObject({});
const restError = z.object({ error: z.string(), code: z.string(), hint: z.string() });
const methodError = z.object({
  error: z.object({ code: z.string(), message: z.string(), hint: z.string() }),
});
const modelError = z.object({
  error: z.object({
    message: z.string(),
    type: z.string(),
    param: z.string().nullable(),
    code: z.string().nullable(),
  }),
});
const model = z.object({
  id: z.string(),
  object: z.literal('model'),
  created: z.int(),
  owned_by: z.string(),
});

const NAME = { name: 'name', in: 'path', required: true, schema: { type: 'string' } };
const APPLICATION = { name: 'application', in: 'query', schema: { type: 'string' } };
const ONE = { parameters: [NAME, APPLICATION] };

const FAILURES = {
  400: 'Bad input',
  401: 'The token is missing, unknown, expired or revoked',
  403: "Beyond the token's scope or level, or against the secret's rules",
  404: 'There is no such thing',
  423: 'The vault is locked, and the human is told',
  429: 'Over a rate, with Retry-After, or over the budget',
  default: 'Another failure, such as 413 for a size or 502 for the server that was called',
};

function json(schema: z.ZodType): object {
  const { $schema: _dialect, ...described } = z.toJSONSchema(schema, { io: 'input' });
  return { 'application/json': { schema: described } };
}

function operation({
  id,
  summary,
  takes,
  gives,
  status = 200,
  parameters,
  fails = restError,
}: Operation): object {
  const content = json(fails);
  return {
    operationId: id,
    summary,
    parameters,
    requestBody: takes && { required: true, content: json(takes) },
    responses: {
      [status]: { description: 'Done', content: json(gives) },
      ...Object.fromEntries(
        Object.entries(FAILURES).map(([code, description]) => [code, { description, content }]),
      ),
    },
  };
}

const PATHS: Record<string, Record<string, Operation>> = {
  '/api/v1/health': {
    get: {
      id: 'health',
      summary: 'Say that the broker is there',
      gives: z.object({ status: z.literal('ok'), locked: z.boolean() }),
    },
  },
  '/api/v1/variables': {
    get: {
      id: 'listVariables',
      summary: 'List variables, with no values',
      parameters: [APPLICATION],
      gives: z.object({ variables: z.array(listedVariable) }),
    },
    post: {
      id: 'addVariable',
      summary: 'Add a variable',
      takes: newVariable,
      gives: listedVariable,
      status: 201,
    },
  },
  '/api/v1/variables/bulk': {
    post: {
      id: 'readVariables',
      summary: 'Read several variables, or none',
      takes: bulkRequest,
      gives: z.object({ application: z.string(), variables: texts }),
    },
  },
  '/api/v1/variables/{name}': {
    get: {
      ...ONE,
      id: 'readVariable',
      summary: 'Read a variable',
      gives: listedVariable.extend({ value: z.string() }),
    },
    patch: {
      ...ONE,
      id: 'changeVariable',
      summary: 'Change a variable',
      takes: variableChange,
      gives: listedVariable,
    },
    delete: {
      ...ONE,
      id: 'deleteVariable',
      summary: 'Delete a variable',
      gives: listedVariable.extend({ deleted: z.literal(true) }),
    },
  },
  '/v1/execute': {
    post: {
      id: 'execute',
      summary: 'Have the broker make a call with a secret',
      takes: execution,
      gives: z.object({
        status: z.int(),
        headers: texts,
        body: z.string(),
        encoding: z.literal('base64').optional(),
      }),
    },
  },
  '/v1/models': {
    get: {
      id: 'listModels',
      summary: 'List models',
      gives: z.object({ object: z.literal('list'), data: z.array(model) }),
      fails: modelError,
    },
  },
  '/v1/models/{name}': {
    get: { id: 'readModel', summary: 'Look up a model', parameters: [NAME], gives: model, fails: modelError },
  },
  '/v1/chat/completions': {
    post: {
      id: 'chat',
      summary: "OpenAI's chat completions; server-sent events with stream",
      takes: chatRequest,
      gives: anything,
      fails: modelError,
    },
  },
  '/v1/{method}': {
    post: {
      id: 'method',
      summary: 'Call a method of the socket, as the CLI does',
      parameters: [{ ...NAME, name: 'method', schema: { enum: Object.keys(REACH) } }],
      takes: anything,
      gives: z.unknown(),
      fails: methodError,
    },
  },
};

let document: object | undefined;

export function openApiDocument(): object {
  const pathItem = (methods: Record<string, Operation>): object =>
    Object.fromEntries(
      Object.entries(methods).map(([method, each]) => [
        method,
        { ...operation(each), ...(each.id === 'health' && { security: [] }) },
      ]),
    );
  document ??= {
    openapi: '3.1.0',
    info: { title: 'agent-password', version: VERSION },
    security: [{ bearer: [] }, { apiKey: [] }],
    components: {
      securitySchemes: {
        bearer: { type: 'http', scheme: 'bearer' },
        apiKey: { type: 'apiKey', in: 'header', name: 'X-API-Key' },
      },
    },
    paths: Object.fromEntries(Object.entries(PATHS).map(([path, methods]) => [path, pathItem(methods)])),
  };
  return document;
}
