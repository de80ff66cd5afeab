import type { Handlers } from '../../kernel/api.ts';
import {
  audit,
  type Invocation,
  monthOf,
  type Plan,
  type Proof,
  presenceFor,
  unlockFor,
  withToken,
} from '../../kernel/api.ts';
import { Failure } from '../../protocol/errors.ts';
import type { Input, Output } from '../../protocol/methods.ts';
import { modelChanged, noSuchModel, planAddition } from './addition.ts';
import { allModels, modelNames, openModel, usageIn, writeModel } from './records.ts';
import type { ModelServices } from './services.ts';

async function planRemoval(
  call: Invocation,
  { name, route }: Input<'models.remove'>,
): Promise<Plan<Output<'models.remove'>>> {
  const { file } = call;
  if (!modelNames(file.open()).includes(name)) {
    throw noSuchModel(name);
  }
  await unlockFor(call, `look at the model ${name}`);
  const planned = openModel(file.open(), name);
  const chosen = route === undefined ? undefined : planned?.routes[route - 1];
  if (route !== undefined && !chosen) {
    throw new Failure(
      'not_found',
      `The model ${name} has no route ${route}.`,
      'See them: agent-password models list',
    );
  }
  const routes = chosen && planned ? planned.routes.filter((each) => each !== chosen) : [];
  return {
    needs: presenceFor(
      `remove ${chosen ? `${chosen.model} at ${chosen.baseUrl} from ` : ''}the model ${name}`,
    ),
    run(proof: Proof) {
      const vault = file.open();
      if (JSON.stringify(openModel(vault, name)) !== JSON.stringify(planned)) {
        throw modelChanged(name);
      }
      vault.transaction(() => {
        audit(call, 'model.remove', { secret: chosen?.secret, detail: { model: name, route } });
        writeModel(vault, { name, strategy: 'order', ...planned, routes }, proof);
      });
      return { name, routesLeft: routes.length };
    },
  };
}

export const modelsMethods: Handlers<'models', ModelServices> = {
  'models.add': { plan: planAddition },
  'models.remove': { plan: planRemoval },
  'models.list': { handle: ({ file }) => allModels(file.open()) },
  'models.usage': {
    handle: ({ file, clock }, { month = monthOf(clock().date) }) => ({
      month,
      rows: usageIn(file.open(), month),
    }),
  },
  // Each route that it tries is a call of its own, with its own lease.
  'models.chat': {
    async handle(call, request) {
      const asToken = withToken(call);
      return (await import('./chat.ts')).chat(asToken, request);
    },
  },
};
