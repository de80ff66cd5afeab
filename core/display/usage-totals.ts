import type { UsageRow } from '../protocol/remote/models.ts';

/** Adds up the rows that share a key. A sum keeps the day, token and model of its last row. */
export function totalsOf(rows: readonly UsageRow[], keyOf: (row: UsageRow) => string): UsageRow[] {
  const totals = new Map<string, UsageRow>();
  for (const row of rows) {
    const sum = { ...row };
    for (const name of ['calls', 'estimated', 'inputTokens', 'outputTokens', 'cost'] as const) {
      sum[name] = Number((row[name] + (totals.get(keyOf(row))?.[name] ?? 0)).toFixed(6));
    }
    totals.set(keyOf(row), sum);
  }
  return [...totals.values()];
}
