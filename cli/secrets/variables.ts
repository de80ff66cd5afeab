/** `--variable` and `--default-variables`. */
import { isVariableName } from '../../core/formats/variable-names.ts';
import type { Params } from '../../core/protocol/methods.ts';
import { mainFieldOf } from '../../core/protocol/references.ts';
import type { Context } from '../command.ts';
import { orIfRefused } from '../or-if-refused.ts';

type Change = Omit<Params<'secret.put'>, 'id'>;

async function mainFieldAfter({ args, broker }: Context, change: Change): Promise<string> {
  const stored = await orIfRefused(broker.call('secret.show', { id: args.at(0) }), undefined);
  const given = [...(change.fields ?? []), ...(change.references ?? [])].map(({ name }) => name);
  const fields = [...new Set([...(stored?.fields ?? []), ...given, ...(change.generate ?? [])])].filter(
    (name) => !change.removeFields?.includes(name),
  );
  const main = mainFieldOf(fields);
  if (main === undefined) {
    throw args.failure('The secret has no main field, so name one: --variable NAME=field.');
  }
  return main;
}

/** An empty `--variable ''` stands for none at all. */
export async function variablesChange(context: Context, change: Change): Promise<Change['variables']> {
  const { args } = context;
  args.refuseTogether('variable', 'default-variables');
  if (!args.has('variable')) {
    return args.has('default-variables') ? null : undefined;
  }
  const variables = new Map<string, string>();
  for (const text of args.all('variable').filter(Boolean)) {
    const [name = '', field, ...rest] = text.split('=');
    if (!isVariableName(name) || field === '' || rest.length > 0 || variables.has(name)) {
      throw args.failure(
        '--variable takes NAME or NAME=FIELD, as in PGPASSWORD=password, and each name once.',
      );
    }
    variables.set(name, field ?? (await mainFieldAfter(context, change)));
  }
  return Object.fromEntries(variables);
}
