import { describeLimits, dollars } from '../../core/display/tokens-and-models.ts';
import { parseDuration } from '../../core/protocol/duration.ts';
import { TOKEN_LEVELS } from '../../core/protocol/remote/names.ts';
import type { TokenView } from '../../core/protocol/remote/tokens.ts';
import { visible } from '../../core/protocol/text.ts';
import type { Command } from '../command.ts';
import type { Arguments } from '../parsing/arguments.ts';
import { type Cell, localTime } from '../printer.ts';
import { warnOfBroken } from '../secrets/dependents.ts';

function budgetOf(args: Arguments): number | undefined {
  const text = args.get('budget');
  const amount = /^\$?(\d+(?:\.\d+)?)(?:usd)?(?:\/(?:month|mo))?$/i.exec(text ?? '')?.[1];
  if (text !== undefined && amount === undefined) {
    throw args.failure('Write the budget in US dollars a month, as in 20usd/month.');
  }
  return amount === undefined ? undefined : Number(amount);
}

function tokenCells(token: TokenView): Cell[] {
  return [
    token.name,
    token.level,
    token.scope.join(', '),
    token.expired ? { text: 'expired', colour: 'red' } : localTime(token.expiresAt),
    token.lastUsedAt ? localTime(token.lastUsedAt) : 'never',
    dollars(token.spent),
    describeLimits(token),
  ];
}

export const tokenCommands: Command[] = [
  {
    name: 'token create',
    summary: 'Make a standing approval for an agent elsewhere, with proof of presence',
    positionals: ['<name>', '[glob]...'],
    options: {
      scope: {
        help: 'The ids that it covers; more may follow',
        value: 'glob',
        repeatable: true,
        required: true,
      },
      level: { help: 'What it may do without asking', value: 'level', choices: TOKEN_LEVELS, required: true },
      expires: { help: 'How long it lasts, up to 365d (default 24h)', value: 'duration' },
      rate: { help: 'The most calls, as in 60/min', value: 'rate' },
      budget: { help: 'The most to spend on models, as in 20usd/month', value: 'amount' },
      output: { help: 'Write the token to this private file', value: 'path', short: 'o' },
      force: { help: 'Replace that file' },
      'max-chars': { help: 'The most characters in one request to a model', value: 'number' },
      'max-tokens': { help: 'The most tokens in one answer from a model', value: 'number' },
    },
    examples: [
      "agent-password token create ci --scope 'shop/staging/*' --level read --expires 30d",
      'agent-password token create box --scope openai --level use --budget 20usd/month -o box.token',
    ],
    async run({ args, broker, print }) {
      const [name = '', ...globs] = args.positionals;
      const expires = args.get('expires');
      const { saveFile } = await import('../../core/files/save-file.ts');
      const { outputPath } = await import('../import-export/output.ts');
      const path = outputPath(args);
      const { token, ...created } = await broker.call('token.create', {
        name,
        scope: [...args.all('scope'), ...globs],
        level: args.choice('level', TOKEN_LEVELS) ?? 'list',
        seconds: expires === undefined ? undefined : parseDuration(expires),
        rate: args.get('rate'),
        budget: budgetOf(args),
        maxChars: args.number('max-chars'),
        maxTokens: args.number('max-tokens'),
      });
      if (path === undefined) {
        print.result({ ...created, token }, () => token);
      } else {
        await saveFile(path, [Buffer.from(`${token}\n`)], args.has('force'));
        print.done({ ...created, path }, `Wrote the token ${name} to ${visible(path)}`);
      }
      print.warnings(created.warnings);
      print.note(`The token cannot be shown again. It expires at ${localTime(created.expiresAt)}.`);
      const listener = await broker.call('serve.status', {});
      print.note(
        listener.running
          ? `It works at ${listener.url}.`
          : 'It works once you run: agent-password serve start',
      );
    },
  },
  {
    name: 'token list',
    summary: 'List the tokens, with what each has spent this month',
    examples: ['agent-password token list'],
    async run(context) {
      const { broker, print } = context;
      const titles = ['NAME', 'LEVEL', 'SCOPE', 'EXPIRES', 'LAST USED', 'SPENT', 'LIMITS'];
      const whenEmpty = 'There are no tokens. Make one: agent-password token create --help';
      print.list(await broker.call('token.list', {}), titles, tokenCells, whenEmpty);
      await warnOfBroken(context, ({ kind }) => kind === 'token');
    },
  },
  {
    name: 'token revoke',
    summary: 'End a token at once, with its calls under way',
    positionals: ['<name>'],
    examples: ['agent-password token revoke ci'],
    async run({ args, broker, print }) {
      const result = await broker.call('token.revoke', { name: args.at(0) });
      print.done(result, `Revoked the token ${result.name}.`);
    },
  },
];
