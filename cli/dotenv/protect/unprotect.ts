import { isAscii } from 'node:buffer';
import { resolve } from 'node:path';
import { edited, withDialectLine } from '../../../core/formats/dotenv/edits.ts';
import type { EnvLine } from '../../../core/formats/dotenv/lines.ts';
import { spelledAnyhow } from '../../../core/formats/dotenv/spelling.ts';
import { encodeText } from '../../../core/formats/text-encoding.ts';
import { Failure } from '../../../core/protocol/errors.ts';
import type { Output } from '../../../core/protocol/methods.ts';
import { ENV_SYNTAXES } from '../../../core/protocol/references.ts';
import { counted, visible } from '../../../core/protocol/text.ts';
import type { Context } from '../../command.ts';
import { isProtected, type LoadedEnvFile, loadRegularEnvFile, parseEnvFile, saveEnvFile } from '../files.ts';

type Stored = Output<'secrets.unprotect'>[number];

/** With the values back in it, the file is for its owner alone. */
export const OWNER_ONLY = 0o700;

function cannotWrite({ name, entry }: EnvLine): Failure {
  return new Failure(
    'bad_input',
    `${name} cannot be written on line ${entry.line} so that it reads back.`,
    `The file was not changed. Remove that line, and fetch the value with: agent-password secrets get`,
  );
}

export function unprotectedContent(file: LoadedEnvFile, stored: ReadonlyMap<EnvLine, Stored>): Buffer {
  const edits = file.lines
    .filter((line) => line.isHidden || stored.has(line))
    .map((line) => {
      const { value, spelling } = stored.get(line) ?? {};
      const written =
        value === undefined ? undefined : spelledAnyhow(line.name, value, spelling, file.dialect ?? 'dotenv');
      if (value !== undefined && written === undefined) {
        throw cannotWrite(line);
      }
      return { line, mark: '', written };
    });
  const codePage =
    isAscii(file.bytes) && file.source.encoding === 'utf-8'
      ? [...stored.values()].find(({ spelling }) => spelling?.codePage)?.spelling?.codePage
      : undefined;
  const text = withDialectLine(edited(file.source.text, edits), undefined);
  const content = encodeText({ ...file.source, text, encoding: codePage ?? file.source.encoding });
  // A quote or a backslash at the end of a value could make it swallow the lines that follow.
  const reread = parseEnvFile(file.path, content, undefined).lines;
  const before = parseEnvFile(file.path, file.bytes, undefined).lines;
  const firstLost = before.findIndex(({ name }, index) => reread[index]?.name !== name);
  const wrong = firstLost < 0 ? undefined : before[Math.max(firstLost - 1, 0)];
  if (wrong) {
    throw cannotWrite(wrong);
  }
  return content;
}

export async function unprotect({ args, broker, print }: Context): Promise<void> {
  const file = loadRegularEnvFile(args.positionals[0] ?? '.env', args.choice('dialect', ENV_SYNTAXES));
  const lines = file.lines.filter(({ reference }) => reference !== undefined);
  if (isProtected(file)) {
    const references = lines.map(({ reference = '' }) => reference);
    const values =
      lines.length > 0
        ? await broker.call('secrets.unprotect', { references, path: resolve(file.path) })
        : [];
    const stored = new Map(
      lines.flatMap((line, index) => (values[index] ? [[line, values[index]] as const] : [])),
    );
    await saveEnvFile(file, unprotectedContent(file, stored), OWNER_ONLY);
  }
  const restored = lines.map(({ name }) => name);
  const unmarked = file.lines.filter((line) => line.isHidden && line.reference === undefined).length;
  const marks = unmarked > 0 ? ` Took the mark off ${counted(unmarked, 'other line')}.` : '';
  print.done(
    { file: resolve(file.path), restored },
    `Put ${counted(restored.length, 'value')} back into ${visible(file.path)}, in plain text. The vault keeps its copies.${marks}`,
  );
}
