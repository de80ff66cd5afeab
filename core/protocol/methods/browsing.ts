/** The methods behind the window's list of secrets, which holds only the rows that are in view. */
import * as z from 'zod';
import * as input from '../inputs.ts';
import { LIMITS } from '../limits.ts';
import { secretView } from '../views.ts';

const rowNumber = z.int().min(0);
const counts = z.array(z.object({ name: z.string(), count: z.int() }));

/** Only `project` has groups. */
export const LIST_ORDERS = ['project', 'name', 'changed', 'expiry'] as const;

/** The group of the secrets whose ids have no slash. */
export const NO_PROJECT = '/';

const listView = z.strictObject({
  query: input.text(LIMITS.idLength).default(''),
  tag: input.text(LIMITS.metadataLength).optional(),
  type: input.text(LIMITS.metadataLength).optional(),
  order: z.enum(LIST_ORDERS).default('project'),
  /** The paths of the groups that hide their rows. */
  collapsed: input.listOf(input.text(LIMITS.idLength), LIMITS.secretsInImport, 'group').default([]),
});

/** A row's depth, and its place among the rows of its group, from 1. At the top, `parentRow` is -1. */
const nesting = z.object({ level: z.int(), position: z.int(), siblings: z.int(), parentRow: z.int() });

const listRow = z.discriminatedUnion('kind', [
  nesting.extend({ kind: z.literal('secret'), secret: secretView }),
  /** `path` is the start of its secrets' ids, with the slash. */
  nesting.extend({ kind: z.literal('group'), path: z.string(), count: z.int(), isCollapsed: z.boolean() }),
]);

export type ListView = z.output<typeof listView>;
export type ListRow = z.output<typeof listRow>;

/** The paths of the groups that hold an id: its project, then all that lies between that and its name. */
export function groupsOf(id: string): string[] {
  const project = id.slice(0, id.indexOf('/') + 1);
  const folder = id.slice(0, id.lastIndexOf('/') + 1);
  return folder === project ? [project || NO_PROJECT] : [project, folder];
}

export const BROWSING_METHODS = {
  'secrets.browse': {
    input: z.strictObject({
      view: listView.prefault({}),
      offset: rowNumber.default(0),
      limit: z.int().min(1).max(LIMITS.itemsInRequest).default(50),
      /** A secret to find, wherever it is. */
      current: input.text(LIMITS.metadataLength).optional(),
      near: rowNumber.default(0),
    }),
    output: z.object({
      rows: z.array(listRow),
      rowCount: z.int(),
      matches: z.int(),
      /** Of the whole vault. */
      tags: counts,
      types: counts,
      /** It has no row if it does not match, or its group is collapsed. */
      current: z.object({ secret: secretView, isMatch: z.boolean(), row: z.int().nullable() }).nullable(),
      /** The first secret from the row `near` on, or else the last before it. */
      nearest: z.object({ secret: secretView, row: z.int() }).nullable(),
    }),
  },
  /** The ids of all matches, of those in one group, or of those in a range of rows, both ends included. */
  'secrets.select': {
    input: z.strictObject({
      view: listView.prefault({}),
      group: input.text(LIMITS.idLength).optional(),
      rows: z.tuple([rowNumber, rowNumber]).optional(),
    }),
    output: z.object({ ids: z.array(z.string()) }),
  },
  /** What the secrets of a selection have between them. */
  'secrets.summarize': {
    input: z.strictObject({
      ids: input.listOf(input.text(LIMITS.metadataLength), LIMITS.secretsInImport, 'secret'),
    }),
    output: z.object({
      missing: z.array(z.string()),
      tags: counts,
      withRules: z.int(),
      eachUse: z.int(),
    }),
  },
} as const;
