import { isAscii } from 'node:buffer';
import { resolve } from 'node:path';
import { DIALECTS } from '../../core/formats/dotenv/entries.ts';
import { readEnv } from '../../core/formats/dotenv/reader.ts';
import { referenceIn } from '../../core/formats/dotenv/secrecy.ts';
import { spelled } from '../../core/formats/dotenv/spelling.ts';
import { Failure } from '../../core/protocol/errors.ts';
import { counted, visible } from '../../core/protocol/text.ts';
import type { Context } from '../command.ts';
import { loadEnvFile, saveEnvFile, withValues } from './files.ts';

/** With the values back in it, the file is for its owner alone. */
const OWNER_ONLY = 0o700;

export async function unprotect({ args, broker, print }: Context): Promise<void> {
  const file = loadEnvFile(args.positionals[0] ?? '.env', args);
  const dialect = args.choice('dialect', DIALECTS);
  const entries = file.entries.filter(({ value }) => referenceIn(value) !== undefined);
  if (entries.length > 0) {
    const references = entries.map(({ value }) => referenceIn(value) ?? '');
    const values = await broker.call('secrets.unprotect', { references, path: resolve(file.path) });
    const written = entries.map((entry, index) => {
      const { value = '', spelling } = values[index] ?? {};
      return [entry, spelled(entry.name, value, spelling, dialect)] as const;
    });
    const codePage =
      isAscii(file.bytes) && file.source.encoding === 'utf-8'
        ? values.find((each) => each.spelling?.codePage)?.spelling?.codePage
        : undefined;
    const content = withValues(
      { ...file, source: { ...file.source, encoding: codePage ?? file.source.encoding } },
      new Map(written),
    );
    const reread = readEnv(content, file.path, { dialect, environment: process.env }).entries;
    const wrong = entries.find(
      (entry, index) => reread[file.entries.indexOf(entry)]?.value !== values[index]?.value,
    );
    if (wrong) {
      throw new Failure(
        'bad_input',
        `${wrong.name} cannot be written on line ${wrong.line} so that it reads back.`,
        'The file was not changed.',
      );
    }
    await saveEnvFile(file, content, OWNER_ONLY);
  }
  const restored = entries.map(({ name }) => name);
  print.done(
    { file: resolve(file.path), restored },
    `Put ${counted(restored.length, 'value')} back into ${visible(file.path)}, in plain text. The vault keeps its copies.`,
  );
}
