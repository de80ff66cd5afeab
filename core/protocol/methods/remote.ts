/** The methods for agents elsewhere: tokens, the network listener, and models. */
import * as z from 'zod';
import { nothing, serial } from '../inputs.ts';
import { listenerConfig, listenerView } from '../remote/listen.ts';
import { chatRequest, model, modelChange, modelName, usageRow } from '../remote/models.ts';
import { newToken, tokenName, tokenView } from '../remote/tokens.ts';
import { responseView } from './http.ts';

const warnings = z.array(z.string());

export const REMOTE_METHODS = {
  /** The only time that `token` is told. */
  'token.create': { input: newToken, output: tokenView.extend({ token: z.string(), warnings }) },
  /** It fails until the vault has been unlocked once, and raises no prompt. */
  'token.list': { input: nothing, output: z.array(tokenView) },
  'token.revoke': {
    input: z.strictObject({ name: tokenName }),
    output: z.object({ name: z.string(), revoked: z.literal(true) }),
  },

  'serve.start': { input: listenerConfig, output: listenerView },
  'serve.stop': { input: nothing, output: listenerView },
  'serve.status': { input: nothing, output: listenerView },

  'models.add': { input: modelChange, output: model.extend({ warnings }) },
  /** As `models.usage`, it fails while the vault is locked, and raises no prompt. */
  'models.list': { input: nothing, output: z.array(model) },
  'models.remove': {
    /** One route by its number, or else the whole name. */
    input: z.strictObject({ name: modelName, route: serial.optional() }),
    output: z.object({ name: z.string(), routesLeft: z.number() }),
  },
  'models.usage': {
    input: z.strictObject({
      month: z
        .string()
        .regex(/^\d{4}-(0[1-9]|1[0-2])$/, 'write it as in 2026-03')
        .optional(),
    }),
    output: z.object({ month: z.string(), rows: z.array(usageRow) }),
  },
  /** For tokens only. Sends bytes: the provider's answer, or its refusal in OpenAI's envelope. */
  'models.chat': { input: chatRequest, output: responseView },
} as const;
