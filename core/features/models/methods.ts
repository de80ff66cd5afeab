import { audit, type Call, type Methods, type Plan, presenceFor } from '../../kernel/dispatch/method.ts';
import { monthOf } from '../../kernel/tokens/access-token.ts';
import { withToken } from '../../kernel/tokens/admit.ts';
import { Failure } from '../../protocol/errors.ts';
import type { Input, Output } from '../../protocol/methods.ts';
import { modelChanged, noSuchModel, planAddition } from './addition.ts';
import { allModels, modelNames, openModel, usageIn, writeModel } from './records.ts';

async function planRemoval(
  call: Call,
  { name, route }: Input<'models.remove'>,
): Promise<Plan<Output<'models.remove'>>> {
  const { file, presence } = call.broker;
  if (!modelNames(file.open()).includes(name)) {
    throw noSuchModel(name);
  }
  if (!file.unlocked) {
    await presence.unlock(call, `look at the model ${name}`);
  }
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
    proof: presenceFor(
      `remove ${chosen ? `${chosen.model} at ${chosen.baseUrl} from ` : ''}the model ${name}`,
    ),
    run() {
      const vault = file.open();
      if (JSON.stringify(openModel(vault, name)) !== JSON.stringify(planned)) {
        throw modelChanged(name);
      }
      vault.transaction(() => {
        audit(call, 'model.remove', { secret: chosen?.secret, detail: { model: name, route } });
        writeModel(vault, { name, strategy: 'order', ...planned, routes });
      });
      return { name, routesLeft: routes.length };
    },
  };
}

export const modelsMethods: Methods<'models'> = {
  'models.add': { authority: 'presence', plan: planAddition },
  'models.remove': { authority: 'presence', plan: planRemoval },
  'models.list': { authority: 'open', readOnly: true, handle: ({ broker }) => allModels(broker.file.open()) },
  'models.usage': {
    authority: 'open',
    readOnly: true,
    handle: ({ broker }, { month = monthOf(broker.clock().date) }) => ({
      month,
      rows: usageIn(broker.file.open(), month),
    }),
  },
  // Each route that it tries is a call of its own, with all the checks of the authority `use`.
  'models.chat': {
    authority: 'open',
    readOnly: true,
    async handle(call, request) {
      const asToken = withToken(call);
      return (await import('./chat.ts')).chat(asToken, request);
    },
  },
};
