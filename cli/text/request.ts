import { oldness } from '../../core/display/ages.ts';
import { describeCaller, describeFields, describeWish } from '../../core/display/requests.ts';
import { describeRules } from '../../core/display/rules.ts';
import { quoted } from '../../core/protocol/text.ts';
import type { ItemView, RequestView } from '../../core/protocol/views.ts';
import { type Cell, type Colour, paint, table } from '../printer.ts';
import { expiryCell } from './secret.ts';

const STATUS_COLOURS: Record<ItemView['status'], Colour> = {
  pending: 'yellow',
  approved: 'green',
  denied: 'red',
};

export function statusCell(status: ItemView['status']): Cell {
  return { text: status, colour: STATUS_COLOURS[status] };
}

function itemCells(item: ItemView): Cell[] {
  const { fields, level } = item.granted ?? item;
  const toType = item.toSupply && item.status === 'pending' ? 'not stored yet: the human types it in' : '';
  const note = item.note === undefined ? toType : quoted(item.note, Infinity);
  const age = item.changedAt ? oldness(item.changedAt, Date.now()) : '';
  const remarks = [age && { text: age, colour: 'dim' as const }, expiryCell(item.expiresAt), note].filter(
    Boolean,
  );
  return [
    String(item.number),
    item.id,
    describeFields(item, fields),
    level,
    statusCell(item.status),
    ...remarks,
  ];
}

export function requestText(request: RequestView): string {
  const { caller, reason, items } = request;
  const facts = [
    ['Seen by the system', describeCaller(caller)],
    ...(caller.program === null ? [] : [['Program', caller.program]]),
    ...(reason === null ? [] : [['It says', quoted(reason, Infinity)]]),
    ...(request.command === undefined ? [] : [['It will run', request.command]]),
    ...(request.exact?.facts ?? []),
    ...request.warnings.map(({ text }): Cell[] => [{ text: 'Caution', colour: 'yellow' }, text]),
  ];
  const title = `Request ${request.id}: ${quoted(request.requester)} ${describeWish(request)}`;
  const rules = items.flatMap((item) =>
    item.rules ? [`  Rules of ${item.id}: ${describeRules(item.rules)}`] : [],
  );
  return [paint('bold', title), table(facts, '  '), '', table(items.map(itemCells), '  '), ...rules].join(
    '\n',
  );
}
