/** A token's budget and limits are counted only on chat requests, so it may not use a model's key in another way. */

import type { Invocation } from '../../kernel/api.ts';
import { auditIfPossible, beyondToken, findSecret } from '../../kernel/api.ts';
import type { MethodName } from '../../protocol/methods.ts';
import { limitsModels } from '../../protocol/remote/tokens.ts';
import { allModels } from './records.ts';

export function refuseUncountedUse(call: Invocation, id: string, method: MethodName): void {
  const { token, file } = call;
  if (!token) {
    return;
  }
  const vault = file.openAhead();
  const isModelKey = (): boolean =>
    findSecret(vault, id)?.metadata.rules?.modelKey === true ||
    allModels(vault).some(({ routes }) => routes.some(({ secret }) => secret === id));
  if (limitsModels(token.terms) && isModelKey()) {
    const failure = beyondToken(
      `${id} is a model's key, and this token's limits hold only at /v1/chat/completions.`,
    );
    auditIfPossible(call, 'token.refused', { detail: { method, why: failure.message } });
    throw failure;
  }
}
