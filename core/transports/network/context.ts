/** What a route has to work with. It reaches the vault only through the method table. */
import type { HttpBindings } from '@hono/node-server';
import type { Context } from 'hono';
import type * as z from 'zod';
import type { Broker } from '../../broker/broker.ts';
import { dispatch } from '../../kernel/dispatch/dispatch.ts';
import type { Bytes } from '../../protocol/bytes.ts';
import { parseInput } from '../../protocol/inputs.ts';
import type { MethodName, Output, Params } from '../../protocol/methods.ts';
import { parseBody, readBody } from '../http-messages.ts';
import type { Visit } from './gate.ts';

export interface Env {
  Bindings: HttpBindings;
  Variables: { broker: Broker; visit: Visit };
}

export type RouteContext = Context<Env>;

export function ask<Name extends MethodName>(
  context: RouteContext,
  name: Name,
  params: Params<Name>,
): Promise<Output<Name>> {
  return dispatch(context.get('broker'), context.get('visit').origin, name, params);
}

export async function askForBytes<Name extends MethodName>(
  context: RouteContext,
  name: Name,
  params: unknown,
  incoming?: AsyncIterable<Uint8Array>,
): Promise<{ result: Output<Name>; bytes: Bytes }> {
  let bytes: Bytes = [];
  const send = (outgoing: Bytes): void => {
    bytes = outgoing;
  };
  const result = await dispatch(
    context.get('broker'),
    { ...context.get('visit').origin, incoming, send },
    name,
    params,
  );
  return { result, bytes };
}

export async function jsonOf(context: RouteContext): Promise<unknown> {
  return parseBody(await readBody(context.env.incoming, context.get('visit').hold));
}

export async function bodyOf<Schema extends z.ZodType>(
  context: RouteContext,
  schema: Schema,
): Promise<z.output<Schema>> {
  return parseInput(schema, await jsonOf(context));
}
