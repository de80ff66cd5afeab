/** What a route has to work with. It reaches the vault only through the method table. */

import type { HttpBindings } from '@hono/node-server';
import type { Context } from 'hono';
import type * as z from 'zod';
import { parseInput } from '../../protocol/inputs.ts';
import type { MethodName, Output, Params } from '../../protocol/methods.ts';
import type { Bytes } from '../../protocol/wire/bytes.ts';
import { parseBody, readBody } from '../http-messages.ts';
import type { Admission } from './gate.ts';
import type { NetworkParts } from './parts.ts';

export interface Env {
  Bindings: HttpBindings;
  Variables: { broker: NetworkParts; admission: Admission };
}

export type RouteContext = Context<Env>;

export function ask<Name extends MethodName>(
  context: RouteContext,
  name: Name,
  params: Params<Name>,
): Promise<Output<Name>> {
  return context.get('broker').dispatch(context.get('admission').origin, name, params);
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
  const result = await context
    .get('broker')
    .dispatch({ ...context.get('admission').origin, incoming, send }, name, params);
  return { result, bytes };
}

export async function jsonOf(context: RouteContext): Promise<unknown> {
  return parseBody(await readBody(context.env.incoming, context.get('admission').hold));
}

export async function bodyOf<Schema extends z.ZodType>(
  context: RouteContext,
  schema: Schema,
): Promise<z.output<Schema>> {
  return parseInput(schema, await jsonOf(context));
}
