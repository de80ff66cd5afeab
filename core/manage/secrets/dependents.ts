/** What depends on a secret: tokens, tools, models, remembered approvals, and secrets that it signs in for. */

import { dependentName } from '../../display/dependents.ts';
import { allModels } from '../../features/models/records.ts';
import { openTool, toolNames } from '../../features/tools/records.ts';
import type { Handler, Invocation, Metadata, Vault } from '../../kernel/api.ts';
import {
  listedView,
  matchingRows,
  namesOfRecords,
  parseRow,
  rememberedIds,
  SELECT_SECRETS,
  secretRow,
  tokenScopes,
} from '../../kernel/api.ts';
import type { Dependent } from '../../protocol/methods/housekeeping.ts';
import { isGlob } from '../../protocol/references.ts';
import { sameRules } from '../../protocol/rules/change.ts';
import { hostsCover } from '../../protocol/rules/hosts.ts';
import { parseTarget } from '../../protocol/secrets/external.ts';
import { globCovers } from '../../protocol/secrets/wildcards.ts';
import { counted } from '../../protocol/text.ts';

const MOST_NAMED = 10;

/** `url` is where a tool or a model sends the secret. */
type Link = Dependent & { url?: string };

type Change = 'delete' | 'change' | { renameTo: string };

function signedInSecrets(vault: Vault): Dependent[] {
  const rows = vault.sql(`${SELECT_SECRETS} WHERE deleted_at = 0 AND instr(metadata, '"references":')`).all();
  return rows.flatMap((row) => {
    const { id, references } = listedView(vault, parseRow(secretRow, row, 'a secret'));
    return Object.values(references).flatMap((text): Dependent[] => {
      const target = parseTarget(text);
      return target && 'signIn' in target ? [{ kind: 'secret', name: id, secret: target.signIn }] : [];
    });
  });
}

/** Each with the id, or for a token the glob, that it names. */
function allDependents(call: Invocation): Link[] {
  const vault = call.file.open();
  const approvals = rememberedIds(call).map(
    ({ project, id }): Dependent => ({ kind: 'approval', name: project, secret: id }),
  );
  const unsealed = [...approvals, ...signedInSecrets(vault)];
  if (!vault.unlocked) {
    return unsealed;
  }
  return [
    ...tokenScopes(call).flatMap(({ name, scope }) =>
      scope.map((secret): Dependent => ({ kind: 'token', name, secret })),
    ),
    ...toolNames(vault).flatMap((name): Link[] => {
      const tool = openTool(vault, name);
      return tool ? [{ kind: 'tool', name, secret: tool.secret, url: tool.url }] : [];
    }),
    ...allModels(vault).flatMap(({ name, routes }) =>
      routes.map(({ secret, baseUrl }): Link => ({ kind: 'model', name, secret, url: baseUrl })),
    ),
    ...unsealed,
  ];
}

function problemOf(vault: Vault, { secret: pattern, url = '' }: Link): Dependent['problem'] {
  const [row] = matchingRows(vault, pattern, 1);
  if (!row) {
    return 'missing';
  }
  if (isGlob(pattern)) {
    return undefined;
  }
  const { disabled, expiresAt, rules } = listedView(vault, row);
  const hasExpired = expiresAt !== null && Date.parse(expiresAt) <= Date.now();
  if (disabled || hasExpired) {
    return disabled ? 'disabled' : 'expired';
  }
  return URL.canParse(url) && !hostsCover(rules?.hosts ?? [], new URL(url)) ? 'rules' : undefined;
}

function withProblems(vault: Vault, links: Link[]): Dependent[] {
  const dependents = links.map((link): Dependent => {
    const { url: _url, ...dependent } = link;
    const problem = problemOf(vault, link);
    return problem ? { ...dependent, problem } : dependent;
  });
  return [...new Map(dependents.map((each) => [JSON.stringify(each), each])).values()];
}

/** A token is named once, with the first of the ids that its scope covers, so that the list stays short. */
function dependentsOn(call: Invocation, ids: readonly string[]): Link[] {
  if (ids.length === 0) {
    return [];
  }
  const wanted = new Set(ids);
  return allDependents(call).flatMap((each) => {
    const secret = isGlob(each.secret) ? ids.find((id) => globCovers(each.secret, id)) : each.secret;
    return secret !== undefined && wanted.has(secret) ? [{ ...each, secret }] : [];
  });
}

export function brokenDependents(call: Invocation): Dependent[] {
  return withProblems(call.file.open(), allDependents(call)).filter(({ problem }) => problem);
}

/** Whether a change ends a secret's grants: new rules, or a new value that the old rules would send. */
export function endsGrants(before: Metadata, after: Metadata, setsValues: boolean): boolean {
  return (
    (setsValues && after.rules !== undefined) ||
    !sameRules(before.rules, after.rules) ||
    before.approve !== after.approve
  );
}

/** Tools and models follow a rename, and so does a token whose scope covers the new id. */
function isHarmed(call: Invocation, { kind, name }: Dependent, change: Change): boolean {
  if (kind === 'approval' || change === 'delete' || (kind === 'secret' && change !== 'change')) {
    return true;
  }
  if (kind === 'tool' || kind === 'model') {
    return change === 'change';
  }
  const scope = kind === 'token' ? tokenScopes(call).find((token) => token.name === name)?.scope : undefined;
  return (
    change !== 'change' && scope !== undefined && !scope.some((glob) => globCovers(glob, change.renameTo))
  );
}

/** For the prompt of a change. */
export function consequenceLines(call: Invocation, ids: readonly string[], change: Change): string[] {
  const harmed = dependentsOn(call, ids).filter((each) => isHarmed(call, each, change));
  const lineOf = (each: Dependent): string => {
    const what = ids.length === 1 ? each.secret : 'these secrets';
    if (each.kind === 'approval') {
      return `Caution: this ends ${dependentName(each)}`;
    }
    return change === 'change'
      ? `Note: ${dependentName(each)} needs ${what}, and this change applies to its calls`
      : `Caution: ${dependentName(each)} will lose ${what}`;
  };
  const lines = [...new Set(harmed.map(lineOf))];
  const mayHaveSealed = !call.file.unlocked && change !== 'change' && hasSealedDependents(call.file.open());
  return [
    ...lines.slice(0, MOST_NAMED),
    ...(lines.length > MOST_NAMED ? [`Caution: and ${counted(lines.length - MOST_NAMED, 'other')}`] : []),
    ...(mayHaveSealed
      ? ['Caution: the vault is locked, so it is not known whether a token, tool or model needs this']
      : []),
  ];
}

function hasSealedDependents(vault: Vault): boolean {
  return ['token', 'tool', 'model'].some((kind) => namesOfRecords(vault, kind).length > 0);
}

export const listDependents: Handler<'dependents.list'> = {
  handle: (call, { ids }) => ({
    dependents: ids ? withProblems(call.file.open(), dependentsOn(call, ids)) : brokenDependents(call),
    isComplete: call.file.unlocked,
  }),
};
