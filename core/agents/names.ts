/** The names of agents, commands and env files that the hook, set-up and the CLI share. */
import { basename } from 'node:path';
import { Failure } from '../protocol/errors.ts';

export const AGENTS = ['claude', 'codex', 'cursor', 'gemini', 'opencode'] as const;
export const SCOPES = ['user', 'project'] as const;

export type Agent = (typeof AGENTS)[number];
export type Scope = (typeof SCOPES)[number];

export const TITLES: Record<Agent, string> = {
  claude: 'Claude Code',
  codex: 'Codex',
  cursor: 'Cursor',
  gemini: 'Gemini CLI',
  opencode: 'OpenCode',
};

export const PROGRAM = 'agent-password';

/** The only environment variables that set-up reads. */
export const SETUP_VARIABLES = [
  'PATH',
  'CLAUDE_CONFIG_DIR',
  'CODEX_HOME',
  'GEMINI_CLI_HOME',
  'XDG_CONFIG_HOME',
] as const;

export type SetupEnvironment = Partial<Record<(typeof SETUP_VARIABLES)[number], string>>;

/** The variables that point the CLI at a broker on another machine. */
export const REMOTE_VARIABLES = ['PASSWORD_URL', 'PASSWORD_TOKEN_FILE', 'PASSWORD_BROKER_CA'];

/** The commands that may run outside Codex's sandbox without a prompt. They run no program, write no file and return no value. */
export const UNSANDBOXED_COMMANDS = [
  'secrets list',
  'secrets request',
  'secrets ask',
  'requests list',
  'requests show',
  'requests wait',
  'session status',
];

const ENV_NAME = /^\.env([._-].*)?$|\.env$/i;
const TEMPLATE = /(^|[._-])(example|sample|template|tmpl|tpl|dist|defaults?|schema)([._-]|$)/i;
const SOURCE_CODE = /\.([cm]?[jt]sx?|py|rb|go|md)$/i;

export function isAgent(name: string): name is Agent {
  return AGENTS.some((agent) => agent === name);
}

export function agentNamed(name: string): Agent {
  if (!isAgent(name)) {
    throw new Failure('bad_input', 'There is no such agent.', `Name one of: ${AGENTS.join(', ')}.`);
  }
  return name;
}

/** Whether the path is named like an env file, and not like a template or source code. */
export function isEnvName(path: string): boolean {
  const name = basename(path);
  return ENV_NAME.test(name) && !TEMPLATE.test(name) && !SOURCE_CODE.test(name);
}
