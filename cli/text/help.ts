import { type Command, GLOBAL_OPTIONS, type Option } from '../command.ts';
import { paint, table } from '../printer.ts';

const INTRODUCTION = `Secrets for coding agents: the agent asks, the human approves, the agent gets just those fields.

The human, once:
  agent-password vault init
  agent-password login add github --username alice --password-stdin

The agent:
  agent-password secrets list
  agent-password secrets request github --requester codex --reason "repo setup" --wait
  agent-password secrets get github --env-file github.env`;

/** Commands by their first word. The rest come last. */
const TOPICS: Record<string, string[]> = {
  'Asking for secrets and using them': ['secrets', 'run', 'http', 'tools', 'mcp'],
  Deciding: ['requests', 'grants', 'session'],
  Storing: ['login', 'secret', 'presets', 'generate'],
  'Projects and coding agents': ['protect', 'unprotect', 'scan', 'setup', 'hook'],
  'Moving in and keeping safe': ['import', 'export', 'share', 'backup', 'audit'],
  'Agents elsewhere': ['token', 'serve', 'models'],
};
const LAST_TOPIC = 'The vault and the program';

const EXIT_CODES = `  0 done   1 other failure   2 bad usage or input   3 no such secret, field or request
  4 not approved, or denied   5 locked, or presence not proved   6 broker unreachable   7 still pending`;

function spelled(name: string, { value, valueIsOptional, choices, repeatable, short }: Option): string {
  const placeholder = valueIsOptional ? `[${value}]` : (choices?.join('|') ?? `<${value}>`);
  return `${short ? `-${short}, ` : ''}--${name}${value === undefined ? '' : ` ${placeholder}`}${repeatable ? '...' : ''}`;
}

function section(title: string, body: string): string {
  return `${paint('bold', title)}\n${body}`;
}

function optionSection(title: string, options: Record<string, Option>): string[] {
  const rows = Object.entries(options).map(([name, option]) => [spelled(name, option), option.help]);
  return rows.length > 0 ? [section(title, table(rows, '  '))] : [];
}

function examples(lines: string[]): string {
  return section('Examples', lines.map((line) => `  ${line}`).join('\n'));
}

export function commandHelp(command: Command): string {
  const { name, positionals = [], options = {} } = command;
  const required = Object.entries(options).flatMap(([key, option]) =>
    option.required ? [spelled(key, option)] : [],
  );
  return [
    `${command.summary}.`,
    section(
      'Usage',
      `  ${['agent-password', name, ...(command.runsAProgram ? ['[options]', '--', ...positionals] : [...positionals, ...required, '[options]'])].join(' ')}`,
    ),
    ...optionSection('Options', options),
    ...optionSection('Options of every command', GLOBAL_OPTIONS),
    examples(command.examples),
  ].join('\n\n');
}

function topicOf({ name }: Command): string {
  const [word = ''] = name.split(' ');
  return Object.keys(TOPICS).find((topic) => TOPICS[topic]?.includes(word)) ?? LAST_TOPIC;
}

function commandSection(title: string, commands: readonly Command[]): string {
  const rows = commands.map(({ name, summary }) => [name, summary]);
  return section(title, table(rows, '  '));
}

function topicSections(commands: readonly Command[]): string[] {
  return [...Object.keys(TOPICS), LAST_TOPIC].map((topic) =>
    commandSection(
      topic,
      commands.filter((command) => topicOf(command) === topic),
    ),
  );
}

/** All commands, or those of one group. */
export function overview(commands: readonly Command[], group: string): string {
  const shown = commands.filter(({ name }) => group === '' || name.startsWith(`${group} `));
  return [
    ...(group === '' ? [INTRODUCTION] : []),
    section('Usage', '  agent-password <command> [options]'),
    ...(group === '' ? topicSections(shown) : [commandSection('Commands', shown)]),
    ...optionSection('Options of every command', GLOBAL_OPTIONS),
    group === ''
      ? section('Exit codes', EXIT_CODES)
      : examples(shown.flatMap((each) => each.examples.slice(0, 1))),
  ].join('\n\n');
}
