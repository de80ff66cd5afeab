/** The tools and models of a backup, when it is merged into a vault. They say where secrets go, so the prompt shows each. */
import { isDeepStrictEqual } from 'node:util';
import { modelLines } from '../../display/tokens-and-models.ts';
import { toolLines } from '../../display/tools.ts';
import { modelNames, openModel, writeModel } from '../../features/models/records.ts';
import { openTool, toolNames, writeTool } from '../../features/tools/records.ts';
import { audit, findRow, type Invocation, type Proof, type Vault } from '../../kernel/api.ts';
import { Failure, hasCode } from '../../protocol/errors.ts';
import { MODEL_LIMITS, type Model, model } from '../../protocol/remote/models.ts';
import { hostsCover } from '../../protocol/rules/hosts.ts';
import type { Rules } from '../../protocol/rules/schema.ts';
import { visible } from '../../protocol/text.ts';
import { TOOL_LIMITS, type Tool, tool } from '../../protocol/tools/definition.ts';
import { incomingMetadata, type Merge, storedMetadata } from '../import-export/merge.ts';
import type { Backup } from './read.ts';

/** The rules that a secret will have after the merge. */
type RulesOf = (id: string) => Rules | undefined;

interface Kind<Definition> {
  noun: 'tool' | 'model';
  most: number;
  parse(value: unknown): Definition | undefined;
  names(vault: Vault): string[];
  open(vault: Vault, name: string): Definition | undefined;
  /** The secret that would not allow it, if there is one. */
  unfitSecret(definition: Definition, rulesOf: RulesOf): Promise<string | undefined>;
  lines(definition: Definition): string[];
  write(call: Invocation, definition: Definition, proof: Proof): void;
}

export interface DefinitionsPlan {
  names: string[];
  /** For the prompt. */
  items: string[];
  warnings: string[];
  /** Call it in the transaction of the merge. */
  write(call: Invocation, proof: Proof): void;
}

const TOOLS: Kind<Tool> = {
  noun: 'tool',
  most: TOOL_LIMITS.tools,
  parse: (value) => tool.safeParse(value).data,
  names: toolNames,
  open: openTool,
  async unfitSecret(definition, rulesOf) {
    try {
      (await import('../../features/tools/fitness.ts')).fitted(definition, rulesOf(definition.secret));
      return undefined;
    } catch (error) {
      if (!hasCode(error, 'bad_input', 'limit')) {
        throw error;
      }
      return definition.secret;
    }
  },
  lines: toolLines,
  write(call, definition, proof) {
    const { name, secret, method, url } = definition;
    writeTool(call.file.open(), definition, proof);
    audit(call, 'tool.add', { secret, detail: { tool: name, method, url, via: 'backup.restore' } });
  },
};

const MODELS: Kind<Model> = {
  noun: 'model',
  most: MODEL_LIMITS.models,
  parse: (value) => model.safeParse(value).data,
  names: modelNames,
  open: openModel,
  // Without the mark of a model's key, a token could spend the key past its limits.
  unfitSecret: async ({ routes }, rulesOf) =>
    routes.find(({ secret, baseUrl }) => {
      const rules = rulesOf(secret);
      return !(rules?.modelKey && hostsCover(rules.hosts, new URL(baseUrl)));
    })?.secret,
  lines: modelLines,
  write(call, definition, proof) {
    writeModel(call.file.open(), definition, proof);
    for (const { secret, baseUrl: url } of definition.routes) {
      audit(call, 'model.add', { secret, detail: { model: definition.name, url, via: 'backup.restore' } });
    }
  },
};

interface Situation {
  vault: Vault;
  records: Backup['records'];
  rulesOf: RulesOf;
  /** A definition has no date, so only `overwrite` replaces one. */
  overwrites: boolean;
}

async function planKind<Definition extends { name: string }>(
  kind: Kind<Definition>,
  { vault, records, rulesOf, overwrites }: Situation,
): Promise<DefinitionsPlan> {
  const { noun } = kind;
  const own = new Set(kind.names(vault));
  const brought = new Map<string, Definition>();
  const kept: string[] = [];
  const warnings: string[] = [];
  for (const { name, value } of records.filter((record) => record.kind === noun)) {
    const definition = kind.parse(value);
    if (definition?.name !== name) {
      warnings.push(`The ${noun} ${visible(name)} is left out, since this version cannot read it.`);
    } else if (vault.unlocked && isDeepStrictEqual(definition, kind.open(vault, name))) {
      // The vault has the same.
    } else if (own.has(name) && !overwrites) {
      kept.push(name);
    } else {
      const unfit = await kind.unfitSecret(definition, rulesOf);
      if (unfit === undefined) {
        brought.set(name, definition);
      } else {
        warnings.push(
          `The ${noun} ${name} is left out, since ${unfit} is missing here, or has rules that do not allow it.`,
        );
      }
    }
  }
  if (kept.length > 0) {
    warnings.push(`This vault keeps its own version of these ${noun}s: ${kept.join(', ')}.`);
  }
  const names = [...brought.keys()];
  if (new Set([...own, ...names]).size > kind.most) {
    const message = `The vault would be over the limit of ${kind.most} ${noun}s.`;
    throw new Failure('limit', message, 'Nothing was changed. Remove some first.');
  }
  return {
    names,
    warnings,
    items: [...brought.values()].flatMap((definition) => [
      `${own.has(definition.name) ? 'Replace' : 'Add'} the ${noun} ${definition.name}`,
      ...kind.lines(definition).map((line) => `  ${line}`),
    ]),
    write(call, proof) {
      if (kind.names(call.file.open()).some((name) => brought.has(name) && !own.has(name))) {
        throw new Failure(
          'conflict',
          `The ${noun}s were changed in the meantime.`,
          'Nothing was changed. Try again.',
        );
      }
      for (const definition of brought.values()) {
        kind.write(call, definition, proof);
      }
    },
  };
}

export async function planDefinitions(
  vault: Vault,
  { records }: Backup,
  { steps }: Merge,
  overwrites: boolean,
): Promise<{ tools: DefinitionsPlan; models: DefinitionsPlan }> {
  const live = steps.filter(({ incoming }) => incoming.deletedAt === 0);
  const arriving = new Map(live.map((step) => [step.incoming.id, incomingMetadata(step)]));
  const rulesOf: RulesOf = (id) => (arriving.get(id) ?? storedMetadata(findRow(vault, id)))?.rules;
  const situation = { vault, records, rulesOf, overwrites };
  return { tools: await planKind(TOOLS, situation), models: await planKind(MODELS, situation) };
}
