/** Where each agent keeps its settings, and what goes there. */
import { existsSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import type { Agent, Scope } from '../names.ts';
import { codexServer } from './codex-server.ts';
import { setting, textAt } from './config-files.ts';
import { hookEntries } from './hook-entries.ts';
import { member } from './jsonc.ts';
import { markedBlock } from './marked-block.ts';
import { openCodePlugin, ruleFile, sandboxRules } from './own-files.ts';
import type { Part } from './part.ts';
import { claudeServer, geminiServer, openCodeServer, stdioServer } from './servers.ts';

export interface Site {
  scope: Scope;
  home: string;
  /** The home folder, or the root of the project. */
  root: string;
  environment: NodeJS.ProcessEnv;
}

export interface Problem {
  text: string;
  /** What the human has to do, where setting up again will not help. */
  remedy?: string;
}

export interface Layout {
  /** The agent's own folder. */
  folder: string;
  parts: Part[];
  /** What in the agent's own settings keeps the hooks from running. */
  obstacles(): Problem[];
}

const TIMEOUT_SECONDS = 10;
/** Each of our events, as Codex's record of trusted hooks spells it. */
const CODEX_TRUST_KEYS = { PreToolUse: 'pre_tool_use', PostToolUse: 'post_tool_use' };

function folderOf({ scope, root }: Site, name: string, override: string | undefined): string {
  return scope === 'user' && override ? resolve(override) : join(root, name);
}

function group(matcher: string, command: string, timeout: number): object {
  return { matcher, hooks: [{ type: 'command', command, timeout }] };
}

function switchedOff(path: string, key: string): Problem {
  return { text: `Hooks are switched off in ${path}.`, remedy: `Remove ${key} there.` };
}

/** A rule file, because a new CLAUDE.md would stop Claude Code from reading the project's AGENTS.md. */
function claude(site: Site): Layout {
  const folder = folderOf(site, '.claude', site.environment.CLAUDE_CONFIG_DIR);
  const path = join(folder, 'settings.json');
  return {
    folder,
    parts: [
      ruleFile('claude', join(folder, 'rules', 'agent-password.md')),
      hookEntries({
        agent: 'claude',
        path,
        entries: (command) => ({
          PreToolUse: group('Bash|Monitor|PowerShell|Read|Grep', command, TIMEOUT_SECONDS),
          PostToolUseFailure: group('Bash|PowerShell', command, TIMEOUT_SECONDS),
        }),
      }),
      claudeServer(site, folder),
    ],
    obstacles: () =>
      [path, join(folder, 'settings.local.json')]
        .filter((file) => setting(file, 'disableAllHooks')?.value === true)
        .map((file) => switchedOff(file, 'disableAllHooks')),
  };
}

/** Trust is the human's to give, in Codex. Set-up only looks for its record. */
function codexObstacles(configPath: string, hooksPath: string): Problem[] {
  const config = textAt(configPath);
  const offSwitch = /^\s*(?:features\.)?((?:codex_)?hooks)\s*=\s*false/m.exec(config)?.[1];
  if (offSwitch) {
    return [switchedOff(configPath, `${offSwitch} = false`)];
  }
  const trusted = config.replaceAll('\\\\', '\\');
  const isTrusted = Object.entries(CODEX_TRUST_KEYS).every(([event, key]) => {
    const index = (setting(hooksPath, 'hooks', event)?.children ?? []).findIndex((each) =>
      String(member(member(each, 'hooks')?.children?.[0], 'command')?.value).endsWith(' hook codex'),
    );
    // A hook that is not there yet is reported as missing, and cannot be trusted.
    return index < 0 || trusted.includes(`${hooksPath}:${key}:${index}:0`);
  });
  return isTrusted
    ? []
    : [
        {
          text: 'Codex skips the hook until you trust it.',
          remedy: 'Start Codex and trust it under /hooks.',
        },
      ];
}

function codex(site: Site): Layout {
  const { home, environment } = site;
  const folder = folderOf(site, '.codex', environment.CODEX_HOME);
  const userFolder = folderOf({ ...site, scope: 'user', root: home }, '.codex', environment.CODEX_HOME);
  const path = join(folder, 'hooks.json');
  const plain = join(site.scope === 'user' ? folder : site.root, 'AGENTS.md');
  const override = plain.replace(/md$/, 'override.md');
  const [read, unread] = textAt(override).trim() ? [override, plain] : [plain, override];
  return {
    folder,
    parts: [
      { ...markedBlock('codex', unread), isRetired: true },
      markedBlock('codex', read),
      hookEntries({
        agent: 'codex',
        path,
        entries: (command) => ({
          PreToolUse: group('Bash', command, TIMEOUT_SECONDS),
          PostToolUse: group('Bash', command, TIMEOUT_SECONDS),
        }),
      }),
      sandboxRules(join(folder, 'rules', 'agent-password.rules')),
      { ...codexServer(join(folder, 'config.toml')), isPrivate: site.scope === 'user' },
    ],
    obstacles: () => codexObstacles(join(userFolder, 'config.toml'), path),
  };
}

/** Cursor has no file for a user's own rules, so there a hook gives the instructions as a chat starts. */
function cursor(site: Site): Layout {
  const folder = join(site.root, '.cursor');
  const frontMatter = '---\ndescription: How to use secrets\nalwaysApply: true\n---\n';
  const rule = ruleFile('cursor', join(folder, 'rules', 'agent-password.mdc'), frontMatter);
  const hooks = hookEntries({
    agent: 'cursor',
    path: join(folder, 'hooks.json'),
    version: 1,
    entries(command) {
      const handler = { command, timeout: TIMEOUT_SECONDS };
      return {
        preToolUse: { ...handler, matcher: 'Shell|Read|Grep' },
        // Cursor's postToolUseFailure takes no answer.
        postToolUse: { ...handler, matcher: 'Shell' },
        beforeReadFile: handler,
        beforeTabFileRead: handler,
        ...(site.scope === 'user' ? { sessionStart: handler } : {}),
      };
    },
  });
  const parts = [hooks, stdioServer(join(folder, 'mcp.json'))];
  return { folder, parts: site.scope === 'user' ? parts : [rule, ...parts], obstacles: () => [] };
}

function gemini(site: Site): Layout {
  const userFolder = resolve(site.environment.GEMINI_CLI_HOME || site.home, '.gemini');
  const folder = folderOf(site, '.gemini', userFolder);
  const path = join(folder, 'settings.json');
  const chosen =
    setting(path, 'context', 'fileName') ?? setting(join(userFolder, 'settings.json'), 'context', 'fileName');
  const names = (chosen?.children ?? [chosen]).flatMap((node) =>
    node?.type === 'string' ? [basename(String(node.value))] : [],
  );
  const name = names.includes('GEMINI.md') ? 'GEMINI.md' : (names[0] ?? 'GEMINI.md');
  const block = (file: string): Part =>
    markedBlock('gemini', join(site.scope === 'user' ? folder : site.root, file));
  const others = [...new Set(['GEMINI.md', 'AGENTS.md', ...names])].filter((each) => each !== name);
  const tools = '^(run_shell_command|read_file|read_many_files|grep_search)$';
  return {
    folder,
    parts: [
      ...others.map((each) => ({ ...block(each), isRetired: true })),
      block(name),
      hookEntries({
        agent: 'gemini',
        path,
        // Gemini CLI takes exit code 127 for a refusal, so a missing CLI would stop every call.
        entries: (command) => ({
          BeforeTool: group(tools, `${command}; exit 0`, TIMEOUT_SECONDS * 1000),
          AfterTool: group('^run_shell_command$', `${command}; exit 0`, TIMEOUT_SECONDS * 1000),
        }),
      }),
      geminiServer(path),
    ],
    obstacles: () =>
      setting(path, 'hooksConfig', 'enabled')?.value === false
        ? [switchedOff(path, 'hooksConfig.enabled')]
        : [],
  };
}

/** OpenCode 1 reads CLAUDE.md only where there is no AGENTS.md, so a new one points back to it. */
function opencode({ scope, root, environment }: Site): Layout {
  const isUser = scope === 'user';
  const folder = isUser
    ? resolve(environment.XDG_CONFIG_HOME || join(root, '.config'), 'opencode')
    : join(root, '.opencode');
  const fallback = isUser ? '~/.claude/CLAUDE.md' : 'CLAUDE.md';
  const displaced = existsSync(join(root, fallback.replace('~/', ''))) ? fallback : undefined;
  return {
    folder,
    parts: [
      markedBlock('opencode', join(isUser ? folder : root, 'AGENTS.md'), displaced),
      openCodePlugin(join(folder, 'plugins', 'agent-password.js')),
      openCodeServer(isUser ? [folder] : [root, folder]),
    ],
    obstacles: () => [],
  };
}

export const LAYOUTS: Record<Agent, (site: Site) => Layout> = { claude, codex, cursor, gemini, opencode };
