/** The methods that give values to programs and take them out of files: `run`, `protect`, `unprotect` and `scan`. */
import * as z from 'zod';
import { exactCommand, variable } from '../exact.ts';
import * as input from '../inputs.ts';
import { LIMITS } from '../limits.ts';
import { SECRET_TYPES } from '../references.ts';
import { rulesChange } from '../rules/schema.ts';

const MOST_VARIABLES = 5000;
const MOST_PREFIXES = 5;
const metadataText = input.text(LIMITS.metadataLength).optional();

const moved = z
  .strictObject({
    id: input.id,
    /** Short for one field, named `value`. */
    value: input.fieldValue.optional(),
    fields: input.fields.min(1).optional(),
    spelling: input.spelling.optional(),
    /** These are as in `secret.put`. A stored secret keeps its type, and any rules that it has. */
    type: z.enum(SECRET_TYPES).default('api_key'),
    username: metadataText,
    url: metadataText,
    variables: input.variables.optional(),
    rules: rulesChange.optional(),
  })
  .refine(
    ({ value, fields }) => (value === undefined) !== (fields === undefined),
    'give either value or fields',
  );

/** For each secret that has any, the variables that it fills besides its usual names. */
export const extraNames = z.array(
  z.object({
    id: z.string(),
    /** They were stored with it, and do not just follow from its type or service. */
    isStored: z.boolean(),
    /** Each with the usual name that has its value. */
    sameAs: z.record(z.string(), z.string()),
    /** The usual name of a value that may be a database's URL. */
    main: z.string().optional(),
  }),
);

/** Either every variable, or none and the references to ask for. */
const injected = z.object({
  variables: z.array(
    z.object({
      name: z.string(),
      value: z.string(),
      isSecret: z.boolean(),
      /** Present for a template from a `.env` file: the quote that it stood in. */
      templateQuote: input.spelling.shape.quote.optional(),
    }),
  ),
  missing: z.array(z.string()),
  extraNames: extraNames.optional(),
});

export const PROJECT_METHODS = {
  'secrets.inject': {
    input: z.strictObject({
      references: input.listOf(input.text(1000), LIMITS.itemsInRequest, 'item').default([]),
      tags: input.tags.default([]),
      prefix: input.text(LIMITS.idLength).default(''),
      variables: input.listOf(variable, MOST_VARIABLES, 'variable').default([]),
      level: z.enum(['run', 'read']).default('run'),
      /** What the caller says that it will run, for the audit log and for a secret that is approved at each use. */
      command: input.text(LIMITS.commandLength).optional(),
    }),
    output: injected,
  },
  /** Only an approval of this very command, from `secrets.requestCommand`, counts. */
  'secrets.injectCommand': { input: z.strictObject({ exact: exactCommand }), output: injected },
  'secrets.protect': {
    input: z
      .strictObject({
        secrets: input.listOf(moved, MOST_VARIABLES, 'secret'),
        overwrite: z.boolean().default(false),
        project: input.project.optional(),
        /** As in `secret.put`. It applies to `secrets`, and to those of `referenced` that are stored. */
        approve: z.enum(['each-use', 'normal']).optional(),
        /** The ids that the file refers to already. */
        referenced: input.listOf(input.id, MOST_VARIABLES, 'secret').default([]),
      })
      .refine(
        ({ secrets, referenced }) => secrets.length + referenced.length > 0,
        'name at least one secret',
      ),
    /** Digests of the values as they were read back from the file, after the commit. Several are joined by NUL. */
    output: z.array(z.object({ id: z.string(), sha256: z.string() })),
  },
  /** Those of the prefixes under which another project has protected secrets. */
  'secrets.takenPrefixes': {
    input: z.strictObject({
      prefixes: input.listOf(input.id, MOST_PREFIXES, 'prefix'),
      project: input.project,
    }),
    output: z.array(z.string()),
  },
  'secrets.unprotect': {
    input: z.strictObject({
      references: input.listOf(input.text(1000), MOST_VARIABLES, 'reference').min(1),
      path: input.text(4096),
    }),
    output: z.array(z.object({ value: z.string(), spelling: input.spelling.optional() })),
  },
  'secrets.scan': {
    input: z.strictObject({ pieces: input.listOf(z.string(), LIMITS.piecesInScan, 'piece') }),
    output: z.object({
      found: z.array(z.object({ piece: z.int(), offset: z.int(), id: z.string(), field: z.string() })),
      unsearched: z.int(),
    }),
  },
} as const;
