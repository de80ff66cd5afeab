import assert from 'node:assert/strict';
import { test } from 'node:test';
import { stringify } from 'yaml';
import { toolLines } from '../../../../core/display/tools.ts';
import { readTools } from '../../../../core/formats/tools/read.ts';

const ref = (name) => ({ $ref: `#/components/schemas/${name}` });
const bodyOf = (schema) => ({ content: { 'application/json': { schema } } });

const SHOP = {
  openapi: '3.0.3',
  servers: [{ url: 'https://{region}.example.com/v1/', variables: { region: { default: 'eu' } } }],
  paths: {
    '/orders/{id}': {
      parameters: [{ name: 'id', in: 'path', schema: { type: 'string', format: 'uuid' } }],
      get: {
        tags: ['reading'],
        parameters: [
          { name: 'page[size]', in: 'query', schema: { type: 'integer', format: 'int32', maximum: 50 } },
          { name: 'X-Trace', in: 'header', schema: { type: 'string' } },
        ],
      },
      put: { operationId: 'orders/update', summary: 'Change an order', requestBody: bodyOf(ref('Order')) },
    },
  },
  components: {
    schemas: {
      Money: { type: 'number', minimum: 0, exclusiveMinimum: true, maximum: 5000 },
      Order: {
        allOf: [
          { type: 'object', required: ['total'], properties: { total: ref('Money') } },
          {
            properties: {
              id: { anyOf: [{ type: 'integer' }, { type: 'null' }] },
              state: { type: ['string', 'null'], enum: ['open', null] },
              created: { type: 'string', readOnly: true },
            },
          },
        ],
      },
      Tree: { type: 'object', properties: { left: ref('Tree'), right: ref('Tree') } },
      Loop: ref('Loop'),
    },
  },
};

const read = (document, options, write = JSON.stringify) =>
  readTools(Buffer.from(write(document)), 'api', { secret: 'shop', ...options });

test('operations become tools with their bounds, from JSON or YAML', () => {
  const found = read(SHOP);
  assert.deepEqual(found.tools.flatMap(toolLines), [
    'get_orders_id: GET https://eu.example.com/v1/orders/{id} with the secret shop',
    '  described as "GET /orders/{id}"',
    '  path id: string, format "uuid"',
    '  query page_size (sent as "page[size]"): integer, at least -2147483648, at most 50, optional',
    'orders_update: PUT https://eu.example.com/v1/orders/{id} with the secret shop',
    '  described as "Change an order"',
    '  path id: string, format "uuid"',
    '  json total: number, at least 0, above 0, at most 5000',
    '  json id_2 (sent as "id"): any integer, optional',
    '  json state: string, one of ["open"], optional',
  ]);
  assert.match(found.warnings[0], /get_orders_id never sends .*X-Trace/);
  assert.deepEqual(read(SHOP, {}, stringify), found);
});

test('some can be chosen, and the server replaced', () => {
  const urls = (options) => read(SHOP, options).tools.map(({ method, url }) => `${method} ${url}`);
  assert.deepEqual(urls({ only: ['reading'], baseUrl: '/v2' }), ['GET /v2/orders/{id}']);
  assert.deepEqual(urls({ only: ['orders/*'], baseUrl: '/' }), ['PUT /orders/{id}']);
  assert.throws(() => read(SHOP, { secret: undefined }), /names no secret/);
  assert.throws(() => read({ swagger: '2.0' }), /only OpenAPI 3.0 and 3.1/);
});

test('what cannot be enforced skips the operation, with the reason', () => {
  const taking = (schema) => ({ requestBody: bodyOf({ type: 'object', properties: { it: schema } }) });
  const list = { type: 'array', items: { type: 'string' } };
  for (const [post, expected] of [
    [taking({ type: 'integer', multipleOf: 5 }), /"multipleOf" cannot be enforced/],
    [taking({ type: 'string', not: { const: 'all' } }), /"not" cannot be enforced/],
    [taking({ oneOf: [{ type: 'string' }, { type: 'integer' }] }), /"oneOf" cannot be enforced/],
    [taking({ type: 'string', format: 'ipv4' }), /format "ipv4"/],
    [taking({ type: 'string', pattern: '^(?!admin)' }), /RE2/],
    [taking({ type: 'string', maximum: 5 }), /does not apply/],
    [taking({ type: 'integer', maximum: '5' }), /maximum/],
    [taking({ enum: [2 ** 60] }), /put it in quotes/],
    [taking({ type: 'object' }), /does not name its properties/],
    [taking({ ...ref('Money'), maximum: 9000 }), /"maximum" is given twice/],
    [taking(ref('Tree')), /holds itself/],
    [taking(ref('Loop')), /leads back to itself/],
    [taking(ref('Absent')), /leads nowhere/],
    [taking({ $ref: 'https://schemas.example/money.json' }), /is not fetched/],
    [{ requestBody: bodyOf({ type: 'object', properties: {}, maxProperties: 1 }) }, /maxProperties/],
    [{ requestBody: { content: { 'multipart/form-data': {} } } }, /neither JSON nor a form/],
    [{ parameters: [{ name: 'ids', in: 'query', explode: false, schema: list }] }, /to be written/],
    [{ parameters: [{ name: 'X-Org', in: 'header', required: true }] }, /"X-Org" in "header"/],
    [{ parameters: [{ name: 'n', in: 'Query' }] }, /"n" in "Query"/],
  ]) {
    const { tools, skipped } = read({ ...SHOP, paths: { '/it': { post, get: {} } } });
    assert.deepEqual(
      [tools.map(({ name }) => name), skipped[0]?.name],
      [['get_it'], 'post_it'],
      String(expected),
    );
    assert.match(skipped[0].why, expected);
  }
});

test('a call that writes cannot leave out a bounded number, or what holds one', () => {
  const properties = {
    amount: ref('Money'),
    part: { properties: { amount: ref('Money') } },
    count: { type: 'integer', format: 'int32' },
  };
  const parameters = [{ name: 'limit', in: 'query', schema: ref('Money') }];
  const post = { parameters, requestBody: bodyOf({ properties }) };
  const [{ query, json }] = read({ ...SHOP, paths: { '/it': { post } } }).tools;
  assert.deepEqual(
    [query.limit, json.amount, json.part, json.part.properties.amount, json.count].map(
      ({ required }) => required,
    ),
    [true, true, true, true, false],
  );
});

test('a number that YAML would alter skips the operations that send it', () => {
  const respelled = (from, to) => read(SHOP, {}, (document) => stringify(document).replace(from, to));
  const { tools, skipped } = respelled('- open', '- 01234');
  assert.deepEqual([tools.length, skipped.length], [1, 1]);
  assert.match(skipped[0].why, /line \d+ .*put it in quotes/);
  assert.deepEqual(respelled('default: eu', 'default: 1.10').tools, []);
});
