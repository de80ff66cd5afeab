/** Named calls with bounds. The code that checks them loads at the first use. */

import { toolLines } from '../../display/tools.ts';
import type { Handlers, LeaseInvocation, Proof, Vault } from '../../kernel/api.ts';
import {
  audit,
  auditSoon,
  type Invocation,
  type Plan,
  presenceFor,
  requireSame,
  requireSecret,
  unlockFor,
} from '../../kernel/api.ts';
import { Failure, hasCode } from '../../protocol/errors.ts';
import type { Input, Output } from '../../protocol/methods.ts';
import type { Rules } from '../../protocol/rules/schema.ts';
import { counted } from '../../protocol/text.ts';
import { TOOL_LIMITS, type Tool } from '../../protocol/tools/definition.ts';
import type { RawCallServices } from '../http/methods.ts';
import { sendCall } from '../http/methods.ts';
import type { HttpPlan } from '../http/plan.ts';
import { deleteTool, noSuchTool, openTool, toolNames, writeTool } from './records.ts';

function requireNames(vault: Vault, names: string[]): void {
  const stored = toolNames(vault);
  const missing = names.find((name) => !stored.includes(name));
  if (missing !== undefined) {
    throw noSuchTool(missing);
  }
}

/** The names that these would take over. Throws unless all of them can be stored. */
function replacedBy(vault: Vault, tools: Tool[]): string[] {
  const names = tools.map(({ name }) => name);
  const twice = names.find((name, index) => names.indexOf(name) !== index);
  if (twice !== undefined) {
    throw new Failure('bad_input', `Two tools are named ${twice}.`, 'Rename one of them.');
  }
  const stored = toolNames(vault);
  if (new Set([...stored, ...names]).size > TOOL_LIMITS.tools) {
    const message = `The vault would be over the limit of ${TOOL_LIMITS.tools} tools.`;
    throw new Failure('limit', message, 'Choose some with --only, or remove others first.');
  }
  return names.filter((name) => stored.includes(name));
}

function rawCallWarning(id: string): string {
  return `The bounds do not hold while an agent may also make raw calls with ${id}. Forbid those: agent-password secret put ${id} --tools-only on`;
}

function refusalWarning({ name, secret, method }: Tool): string {
  return `The rules of ${secret} will refuse every call of ${name}, since no allowed route covers that ${method}. Change them with secret put --allow.`;
}

async function planAddition(
  call: Invocation,
  { tools: given, dryRun }: Input<'tools.add'>,
): Promise<Plan<Output<'tools.add'>>> {
  const { fitted, isAlwaysRefused } = await import('./fitness.ts');
  const { file } = call;
  const ids = new Set(given.map(({ secret }) => secret));
  const secrets = [...ids].map((id) => requireSecret(file.open(), id));
  const rulesOf = (tool: Tool): Rules | undefined =>
    secrets.find(({ id }) => id === tool.secret)?.metadata.rules;
  const tools = given.map((tool) => fitted(tool, rulesOf(tool)));
  const replaced = replacedBy(file.open(), tools);
  const added = tools.map(({ name }) => name).filter((name) => !replaced.includes(name));
  const warnings = [
    ...secrets.filter(({ metadata }) => !metadata.rules?.toolsOnly).map(({ id }) => rawCallWarning(id)),
    ...tools.filter((tool) => isAlwaysRefused(tool, rulesOf(tool))).map(refusalWarning),
  ];
  const result = { tools, added, replaced, warnings };
  if (dryRun) {
    return { needs: { kind: 'none' }, run: () => result };
  }
  const replacing = replaced.length > 0 ? [`This replaces ${replaced.join(', ')}`] : [];
  return {
    needs: presenceFor(`add ${counted(tools.length, 'tool')}`, [
      ...tools.flatMap(toolLines),
      ...replacing,
      ...warnings,
    ]),
    run(proof: Proof) {
      const vault = file.open();
      for (const secret of secrets) {
        requireSame(vault, secret);
      }
      if (replacedBy(vault, tools).some((name) => !replaced.includes(name))) {
        throw new Failure('conflict', 'The tools were changed in the meantime.', 'Try again.');
      }
      vault.transaction(() => {
        for (const tool of tools) {
          const { name, secret, method, url } = tool;
          writeTool(vault, tool, proof);
          audit(call, 'tool.add', {
            secret,
            detail: { tool: name, method, url, replaced: replaced.includes(name) },
          });
        }
      });
      return result;
    },
  };
}

function planRemoval(call: Invocation, input: Input<'tools.remove'>): Plan<Output<'tools.remove'>> {
  const names = [...new Set(input.names)];
  requireNames(call.file.open(), names);
  return {
    needs: presenceFor(`remove ${counted(names.length, 'tool')}`, names),
    run() {
      const vault = call.file.open();
      requireNames(vault, names);
      vault.transaction(() => {
        for (const name of names) {
          audit(call, 'tool.remove', { secret: openTool(vault, name)?.secret, detail: { tool: name } });
          deleteTool(vault, name);
        }
      });
      return { removed: names };
    },
  };
}

async function unsealedTool(call: LeaseInvocation, name: string): Promise<Tool> {
  const { file, token } = call;
  requireNames(file.open(), [name]);
  // Which secret it needs is sealed too, so the most that can be asked of a caller here is to hold some grant.
  if (!file.unlocked && call.access.holdsAnyGrant()) {
    await unlockFor(call, `call the tool ${name}`);
  }
  file.open().requireUnlocked();
  const tool = openTool(file.open(), name);
  if (token && !(tool && token.sees(tool.secret))) {
    throw noSuchTool(name);
  }
  if (!tool) {
    throw new Failure(
      'tampered',
      `The tool ${name} was changed outside agent-password, so it is not used.`,
      'The human can add it again: agent-password tools add <file>',
    );
  }
  return tool;
}

async function planCall(
  call: LeaseInvocation<RawCallServices>,
  { name, arguments: values, texts }: Input<'tools.call'>,
): Promise<HttpPlan> {
  const { checkedArguments, toolCall } = await import('./tool-call.ts');
  const tool = await unsealedTool(call, name);
  call.services.refuseUncountedUse(call, tool.secret, 'tools.call');
  try {
    const { draft, body } = toolCall(tool, checkedArguments(tool, values, texts));
    // A redirect could lead to a call that no tool stands for.
    return { id: tool.secret, draft, body, followRedirects: false, tool: { name, rate: tool.rate } };
  } catch (error) {
    if (hasCode(error, 'against_rules')) {
      const detail = { method: tool.method, tool: name, why: error.message };
      auditSoon(call, 'http.refused', { secret: tool.secret, detail });
    }
    throw error;
  }
}

export const toolsMethods: Handlers<'tools', RawCallServices> = {
  'tools.add': { plan: planAddition },
  'tools.remove': { plan: planRemoval },
  'tools.call': { handle: async (call, input) => sendCall(call, await planCall(call, input)) },
  'tools.list': {
    handle({ file }) {
      const vault = file.open();
      vault.requireUnlocked();
      const opened = toolNames(vault).map((name) => ({ name, tool: openTool(vault, name) }));
      return {
        tools: opened.flatMap(({ tool }) => tool ?? []),
        damaged: opened.filter(({ tool }) => !tool).map(({ name }) => name),
      };
    },
  },
};
