/** Models, and what was spent on them, as sealed records. */
import * as z from 'zod';
import { totalsOf } from '../../display/usage-totals.ts';
import type { Proof, Vault } from '../../kernel/api.ts';
import { deleteRecord, namesOfRecords, openRecord, writeRecord, writeUsageRecord } from '../../kernel/api.ts';
import { type Model, model, type UsageRow, usageRow } from '../../protocol/remote/models.ts';

const storedDay = z.object({ rows: z.array(usageRow) });

export function modelNames(vault: Vault): string[] {
  return namesOfRecords(vault, 'model');
}

/** Undefined when it is missing or not authentic. */
export function openModel(vault: Vault, name: string): Model | undefined {
  return model.safeParse(openRecord(vault, 'model', name)).data;
}

export function allModels(vault: Vault): Model[] {
  vault.requireUnlocked();
  return modelNames(vault).flatMap((name) => openModel(vault, name) ?? []);
}

/** A model with no route left is removed. */
export function writeModel(vault: Vault, definition: Model, proof: Proof): void {
  vault.secretWrites += 1;
  if (definition.routes.length > 0) {
    writeRecord(vault, 'model', definition.name, definition, proof);
  } else {
    deleteRecord(vault, 'model', definition.name);
  }
}

function usageOn(vault: Vault, day: string): UsageRow[] {
  return storedDay.safeParse(openRecord(vault, 'usage', day)).data?.rows ?? [];
}

export function usageIn(vault: Vault, month: string): UsageRow[] {
  vault.requireUnlocked();
  return namesOfRecords(vault, 'usage')
    .filter((day) => day.startsWith(month))
    .flatMap((day) => usageOn(vault, day));
}

export function addUsage(vault: Vault, added: readonly UsageRow[]): void {
  for (const day of new Set(added.map((row) => row.day))) {
    const all = [...usageOn(vault, day), ...added.filter((row) => row.day === day)];
    writeUsageRecord(vault, day, { rows: totalsOf(all, (row) => `${row.token} ${row.model}`) });
  }
}

/** For a secret's new id. */
export function repointModels(vault: Vault, from: string, to: string, proof: Proof): void {
  for (const each of allModels(vault).filter(({ routes }) => routes.some(({ secret }) => secret === from))) {
    const routes = each.routes.map((route) => (route.secret === from ? { ...route, secret: to } : route));
    writeModel(vault, { ...each, routes }, proof);
  }
}
