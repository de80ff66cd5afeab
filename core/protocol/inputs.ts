import * as z from 'zod';
import { Failure } from './errors.ts';
import { LEVELS } from './levels.ts';
import { LIMITS } from './limits.ts';
import { ENV_SYNTAXES, FIELD_RULE, ID_RULE, isFieldName, isId, isPattern } from './references.ts';
import { parseTarget, TARGET_RULE } from './secrets/external.ts';
import { counted, shortened, visible } from './text.ts';

// The page's content security policy forbids the generated code that zod would otherwise try.
z.config({ jitless: true });

const wellFormed = z.string().refine((value) => value.isWellFormed(), 'is not valid Unicode text');

export function text(longest: number): z.ZodString {
  return wellFormed.max(longest, `is over the limit of ${counted(longest, 'character')}`);
}

export function listOf<Item extends z.ZodType>(item: Item, most: number, noun: string): z.ZodArray<Item> {
  return z.array(item).max(most, `is over the limit of ${counted(most, noun)}`);
}

export const nothing = z.strictObject({});
export const id = z.string().refine(isId, ID_RULE);
export const pattern = z.string().refine(isPattern, `${ID_RULE}; * and ? are wildcards`);
export const fieldName = z.string().refine(isFieldName, FIELD_RULE);
export const fieldNames = listOf(fieldName, LIMITS.fieldsInSecret, 'field');
export const level = z.enum(LEVELS);
export const time = z.iso.datetime();
export const serial = z.int().min(1);
export const tags = listOf(text(LIMITS.tagLength).min(1, 'is empty'), LIMITS.tagsInSecret, 'tag');
export const passphrase = text(LIMITS.longestPassphrase);

export const newPassphrase = passphrase
  .refine((value) => !/\p{Cc}/u.test(value), 'has a line break or another character that could not be typed')
  .refine(
    (value) => [...value].length >= LIMITS.shortestPassphrase,
    `needs at least ${LIMITS.shortestPassphrase} characters`,
  );

export const fieldValue = wellFormed.refine(
  (value) => new TextEncoder().encode(value).length <= LIMITS.valueBytes,
  'is over the limit of 1 MiB',
);

export const fields = listOf(
  z.strictObject({ name: fieldName, value: fieldValue }),
  LIMITS.fieldsInSecret,
  'field',
);
export const externalFields = listOf(
  z.strictObject({
    name: fieldName,
    target: z.string().refine((target) => parseTarget(target) !== undefined, TARGET_RULE),
    /** The absolute path of `op` or `aws`. Without it they are looked for where they are usually installed. */
    program: text(1000).optional(),
  }),
  LIMITS.fieldsInSecret,
  'field',
);
export const references = listOf(text(1000), LIMITS.itemsInRequest * LIMITS.fieldsInSecret, 'reference');

/** A digest of a project's folder, which tells it from another project of the same name. */
export const project = z.string().regex(/^[0-9a-f]{16}$/);

/** How a value was written in a .env file. */
export const spelling = z.strictObject({
  quote: z.enum(['', "'", '"', '`']),
  /** The protected file may be plain ASCII, and no longer show its code page. */
  codePage: z.literal('windows-1252').optional(),
  lineBreak: z.enum(['\n', '\r\n', '\r', '\\n']),
  /** The rules by which the value was read, if they were not those of npm's dotenv. */
  syntax: z.enum(ENV_SYNTAXES).optional(),
  /** The value is the very text between the quotes, which `run` reads as the program's loader would have. */
  isTemplate: z.literal(true).optional(),
});

export type Spelling = z.infer<typeof spelling>;

/** zod runs out of stack on some 100,000 faults in one list. */
function tryParse<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
): z.ZodSafeParseResult<z.output<Schema>> {
  try {
    return schema.safeParse(input);
  } catch (error) {
    throw error instanceof RangeError
      ? new Failure(
          'bad_input',
          'The input has too many faults to name one.',
          'Nothing was changed. Check its lists.',
        )
      : error;
  }
}

/** Validates input. The error gives the place and the rule, never the text that broke it. */
export function parseInput<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
  what?: string,
): z.output<Schema> {
  const result = tryParse(schema, input);
  if (result.success) {
    return result.data;
  }
  const [issue] = result.error.issues;
  const place = [what, issue?.path.join('.')].filter(Boolean).join(', ') || 'message';
  const problem = shortened(visible(issue?.message ?? 'is not valid'), 200);
  throw new Failure(
    problem.includes('over the limit') ? 'limit' : 'bad_input',
    `Bad ${place}: ${problem}.`,
    'Nothing was changed. Correct it and try again.',
  );
}

export const grantNumbers = listOf(serial, LIMITS.rememberedApprovals, 'grant');

export const labels = z.record(fieldName, text(LIMITS.labelLength));

/** The variables that a secret fills, each with its field. */
export const variables = z
  .record(text(LIMITS.idLength).regex(/^(?!__proto__$)[A-Za-z_]\w*$/, 'is no variable name'), fieldName)
  .refine(
    (members) => Object.keys(members).length <= LIMITS.variablesInSecret,
    `is over the limit of ${LIMITS.variablesInSecret} variables`,
  );
