/** Which items come ticked. This only saves the human a click: no grant depends on it. */

import * as z from 'zod';
import { level } from '../../protocol/inputs.ts';
import { parseJson } from '../../protocol/json.ts';
import { levelCovers } from '../../protocol/levels.ts';
import type { Warning } from '../../protocol/views.ts';
import { projectOf } from '../callers/project.ts';
import type { Vault } from '../vault/vault.ts';
import type { Filing, Item } from './queue.ts';

const APPROVALS_SEARCHED = 5000;

const approvalDetail = z.object({
  project: z.string(),
  level,
  fields: z.array(z.string()),
  exact: z.undefined().optional(),
});

/** The numbers of the items that were approved in this project before, with all their fields and at their level. */
function approvedBefore(vault: Vault, { caller, items }: Filing): number[] {
  const root = projectOf(caller)?.root;
  const rows = vault
    .sql(
      `SELECT secret, detail FROM (SELECT secret, detail FROM audit INDEXED BY audit_by_action
       WHERE action = 'request.approve' ORDER BY at DESC LIMIT ${APPROVALS_SEARCHED})
       WHERE secret IN (SELECT value FROM json_each(?))`,
    )
    .raw()
    .all(JSON.stringify(items.map(({ id }) => id))) as unknown[][];
  return rows.flatMap(([secret, text]) => {
    const before = approvalDetail.safeParse(parseJson(String(text))).data;
    const item = items.find(({ id }) => id === secret);
    const isSame =
      before !== undefined &&
      item !== undefined &&
      before.project === root &&
      levelCovers(before.level, item.level) &&
      item.fields.every((name) => before.fields.includes(name));
    return isSame ? [item.number] : [];
  });
}

function hasWarning({ number }: Item, warnings: Warning[]): boolean {
  return warnings.some(({ kind, items }) => kind !== 'first-time' && (items?.includes(number) ?? true));
}

export function withSuggestions(vault: Vault, filing: Filing, warnings: Warning[]): Item[] {
  const pending = filing.items.filter(({ status }) => status === 'pending');
  const known = pending.length > 1 ? approvedBefore(vault, filing) : [];
  const isUsual = (item: Item): boolean =>
    pending.length === 1 || item.level === 'use' || known.includes(item.number);
  return filing.items.map((item) => ({ ...item, suggested: isUsual(item) && !hasWarning(item, warnings) }));
}
