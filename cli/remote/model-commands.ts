import { describePrices, dollars, modelLines } from '../../core/display/tokens-and-models.ts';
import { totalsOf } from '../../core/display/usage-totals.ts';
import { isRecord } from '../../core/protocol/errors.ts';
import { parseJson } from '../../core/protocol/json.ts';
import type { Params } from '../../core/protocol/methods.ts';
import type { Model } from '../../core/protocol/remote/models.ts';
import { STRATEGIES } from '../../core/protocol/remote/names.ts';
import { PROVIDER_NAMES } from '../../core/protocol/remote/providers.ts';
import type { Command, Context } from '../command.ts';
import { readTextFile } from '../options/files.ts';
import type { Arguments } from '../parsing/arguments.ts';
import { heading, table } from '../printer.ts';
import { warnOfBroken } from '../secrets/dependents.ts';

type Change = Params<'models.add'>;

function routeOf(args: Arguments): Change['route'] {
  const [input, output] = [args.number('price-in'), args.number('price-out')];
  if ((input === undefined) !== (output === undefined)) {
    throw args.failure('--price-in and --price-out go together.');
  }
  return {
    provider: args.choice('provider', PROVIDER_NAMES) ?? 'custom',
    secret: args.get('secret') ?? '',
    baseUrl: args.get('base-url'),
    model: args.get('model'),
    prices: input === undefined || output === undefined ? undefined : { input, output },
    speed: args.number('speed'),
    quality: args.number('quality'),
    timeoutSeconds: args.number('timeout'),
  };
}

/** Text, or `@file`. An empty one clears what was there. */
function textOf(args: Arguments, option: string): string | null | undefined {
  const given = args.get(option);
  if (!given?.startsWith('@')) {
    return given === '' ? null : given;
  }
  return readTextFile(given.slice(1), option).replaceAll('\r\n', '\n').trim();
}

function schemaOf(args: Arguments): Change['schema'] {
  const text = textOf(args, 'schema');
  if (typeof text !== 'string') {
    return text;
  }
  const schema = parseJson(text);
  if (!isRecord(schema)) {
    throw args.failure('--schema takes a JSON object, or @file with one in it.');
  }
  return schema;
}

function routeRows({ name, routes, strategy, system, schema }: Model): string[][] {
  const notes = [routes.length > 1 && `by ${strategy}`, system && 'system prompt', schema && 'schema'];
  return routes.map((route, index) => [
    index === 0 ? name : '',
    String(index + 1),
    route.model,
    route.baseUrl,
    route.secret,
    describePrices(route),
    index === 0 ? notes.filter(Boolean).join(', ') : '',
  ]);
}

async function showUsage({ args, broker, print }: Context): Promise<void> {
  const usage = await broker.call('models.usage', { month: args.get('month') });
  const totals = totalsOf(usage.rows, ({ token, model }) => `${token} ${model}`);
  const rows = totals.map((row) => [
    row.token,
    row.model,
    ...[row.calls, row.inputTokens, row.outputTokens].map((count) => count.toLocaleString('en-US')),
    dollars(row.cost),
    row.estimated > 0 ? `${row.estimated} estimated` : '',
  ]);
  print.result(usage, () =>
    rows.length > 0 ? table([heading('TOKEN', 'MODEL', 'CALLS', 'IN', 'OUT', 'COST'), ...rows]) : '',
  );
  print.note(
    `${dollars(totals.reduce((sum, { cost }) => sum + cost, 0))} in ${usage.month}, by the prices that you gave.`,
  );
}

export const modelsCommands: Command[] = [
  {
    name: 'models add',
    summary: 'Add a model name for tokens, or another route to one, with proof of presence',
    positionals: ['<name>'],
    options: {
      secret: { help: "The provider's key; its rules get the provider's host", value: 'id', required: true },
      provider: { help: 'Who serves it', value: 'name', choices: PROVIDER_NAMES, required: true },
      'base-url': { help: "In place of the provider's usual one", value: 'url' },
      model: { help: "The provider's name for it (default: the same)", value: 'name' },
      'price-in': { help: 'US dollars for a million tokens sent; a budget needs it', value: 'number' },
      'price-out': { help: 'US dollars for a million tokens received', value: 'number' },
      speed: { help: 'Your rating, from 1 to 10', value: 'number' },
      quality: { help: 'Your rating, from 1 to 10', value: 'number' },
      timeout: { help: 'Give up on this route if no answer has begun', value: 'seconds' },
      strategy: {
        help: 'How to choose among the routes (default order)',
        value: 'name',
        choices: STRATEGIES,
      },
      system: { help: "Fix the system prompt; '' clears it", value: 'text|@file' },
      schema: { help: "Fix the JSON schema of the answer; '' clears it", value: 'json|@file' },
    },
    examples: [
      'agent-password models add fast --secret openai --provider openai --model gpt-4o-mini --price-in 0.15 --price-out 0.6',
    ],
    async run({ args, broker, print }) {
      const model = await broker.call('models.add', {
        name: args.at(0),
        route: routeOf(args),
        strategy: args.choice('strategy', STRATEGIES),
        system: textOf(args, 'system'),
        schema: schemaOf(args),
      });
      print.done(model, [`The model ${model.name}:`, ...modelLines(model)].join('\n  '));
      print.warnings(model.warnings);
    },
  },
  {
    name: 'models list',
    summary: 'List the models and their routes',
    examples: ['agent-password models list'],
    async run(context) {
      const { broker, print } = context;
      const models = await broker.call('models.list', {});
      const titles = heading('NAME', 'ROUTE', 'MODEL', 'AT', 'SECRET', 'A MILLION TOKENS');
      print.result(models, () => (models.length > 0 ? table([titles, ...models.flatMap(routeRows)]) : ''));
      if (models.length === 0) {
        print.note('There are no models. Add one: agent-password models add --help');
      }
      await warnOfBroken(context, ({ kind }) => kind === 'model');
    },
  },
  {
    name: 'models remove',
    summary: 'Remove a model or one of its routes, with proof of presence',
    positionals: ['<name>'],
    options: { route: { help: 'Only this route', value: 'number' } },
    examples: ['agent-password models remove fast --route 2'],
    async run({ args, broker, print }) {
      const result = await broker.call('models.remove', { name: args.at(0), route: args.number('route') });
      print.done(result, `Removed ${result.routesLeft > 0 ? 'that route of ' : ''}the model ${result.name}.`);
    },
  },
  {
    name: 'models usage',
    summary: 'Show what each token has spent on each model',
    options: { month: { help: 'As in 2026-03 (default: this month, in UTC)', value: 'month' } },
    examples: ['agent-password models usage', 'agent-password models usage --month 2026-03 --json'],
    run: showUsage,
  },
];
