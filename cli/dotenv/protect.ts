import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { statSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import type { EnvEntry } from '../../core/formats/dotenv/entries.ts';
import { looksSecret, REFERENCE_PREFIX, referenceIn } from '../../core/formats/dotenv/secrecy.ts';
import { spellingOf } from '../../core/formats/dotenv/spelling.ts';
import { Failure } from '../../core/protocol/errors.ts';
import { ID_RULE, isId } from '../../core/protocol/references.ts';
import { counted, visible } from '../../core/protocol/text.ts';
import type { Arguments } from '../arguments.ts';
import type { Context } from '../command.ts';
import { table } from '../printer.ts';
import { type LoadedEnvFile, loadEnvFile, saveEnvFile, withValues } from './files.ts';

interface Move {
  entry: EnvEntry;
  id: string;
}

/** `shop/.env` gives `shop`, and `shop/.env.production` gives `shop/production`. */
function defaultPrefix(path: string): string {
  const parts = [basename(dirname(resolve(path))), basename(path).replace(/(^|\.)env(\.|$)/, '')];
  return parts
    .map((part) => part.replace(/[^\w.@-]+/g, '-').replace(/^[-.]+|-+$/g, ''))
    .filter(Boolean)
    .join('/');
}

function isChosen({ name, value, start, end }: EnvEntry, args: Arguments): boolean {
  const canMove = end > start && value !== '' && referenceIn(value) === undefined;
  return (
    canMove &&
    !args.all('keep').includes(name) &&
    (args.all('secret').includes(name) || looksSecret(name, value))
  );
}

/** Its value depends on other variables, so storing it would lose what was written: `pa$word` would be `pa`. */
function isExpanded({ start, end }: EnvEntry, { source }: LoadedEnvFile, args: Arguments): boolean {
  const written = source.text.slice(start, end);
  const unescaped = written.replace(written.startsWith('"') ? /\\.|\$\$/gs : /\$\$/g, '');
  return args.get('dialect') === 'compose' && !written.startsWith("'") && /\$[A-Za-z_{]/.test(unescaped);
}

function leftoverWarnings(file: LoadedEnvFile, moves: Move[], args: Arguments): string[] {
  const { text } = file.source;
  const place = ({ name, line }: EnvEntry): string => `${name} on line ${line}`;
  const expanded = file.entries.filter((entry) => isExpanded(entry, file, args));
  const cut = moves.filter(({ entry }) => text[entry.end] === '#' && !/['"`]/.test(text.charAt(entry.start)));
  return [
    ...expanded.map(
      (entry) =>
        `${place(entry)} uses another variable, and was left in the file. If its $ is part of a password, put it in single quotes.`,
    ),
    ...cut.map(({ entry }) => `${place(entry)} was cut at a #, and what follows stays in the file.`),
    ...(moves.length > 0 && statSync(file.path).nlink > 1
      ? ['Another hard link to this file still has the values.']
      : []),
  ];
}

function referenceFor({ entry, id }: Move, { source }: LoadedEnvFile): string {
  const reference = `${REFERENCE_PREFIX}${id}:value`;
  return source.text[entry.end] === '#' ? `"${reference}"` : reference;
}

function planMoves(file: LoadedEnvFile, args: Arguments): Move[] {
  const unknown = [...args.all('keep'), ...args.all('secret')].find(
    (name) => !file.entries.some((entry) => entry.name === name),
  );
  if (unknown !== undefined) {
    throw args.failure(`A name given to --keep or --secret is not in ${file.path}.`);
  }
  const prefix = (args.get('prefix') ?? defaultPrefix(file.path)).replace(/\/+$/, '');
  const lastOf = new Map(file.entries.map((entry) => [entry.name, entry]));
  const doubtful = new Set(file.warnings.map((warning) => warning.doubtful));
  return file.entries
    .filter((entry) => isChosen(entry, args) && !doubtful.has(entry) && !isExpanded(entry, file, args))
    .map((entry) => {
      // A value that a later line overrides is a secret all the same, and must not be lost.
      const name =
        lastOf.get(entry.name)?.value === entry.value ? entry.name : `${entry.name}.line${entry.line}`;
      const id = prefix === '' ? name : `${prefix}/${name}`;
      if (!isId(id)) {
        throw new Failure('bad_input', `${id} cannot be an id.`, `Give another --prefix: ${ID_RULE}.`);
      }
      return { entry, id };
    });
}

function isInGit(path: string): boolean {
  try {
    execFileSync('git', ['ls-files', '--error-unmatch', '--', basename(path)], {
      cwd: dirname(resolve(path)),
      stdio: 'ignore',
    });
    return true;
  } catch {
    return false;
  }
}

function warningsFor(file: LoadedEnvFile, moves: Move[]): string[] {
  const commented = file.source.text.split(/\r\n?|\n/).flatMap((line, index) => {
    const [, name = '', value = ''] = /^\s*#\s*(?:export )?([\w.-]+)=['"]?([^\s'"]*)/.exec(line) ?? [];
    return looksSecret(name, value)
      ? [`The comment on line ${index + 1} seems to hold a secret, and stays as it is.`]
      : [];
  });
  const leftInPlace = ' It was left in the file: mend it, or name a --dialect, and protect again.';
  return [
    ...file.warnings.map(({ text, doubtful }) => text + (doubtful ? leftInPlace : '')),
    ...commented,
    ...(moves.length > 0 && isInGit(file.path)
      ? ['git tracks this file, so its history still has the values. Replace them.']
      : []),
  ];
}

async function store({ args, broker }: Context, file: LoadedEnvFile, moves: Move[]): Promise<void> {
  const byId = new Map(moves.map(({ id, entry }) => [id, entry]));
  const secrets = [...byId].map(([id, entry]) => ({
    id,
    value: entry.value,
    spelling: spellingOf(entry, file.source),
  }));
  const readBack = await broker.call('secrets.protect', { secrets, overwrite: args.has('overwrite') });
  const digests = new Map(readBack.map(({ id, sha256 }) => [id, sha256]));
  const wrong = moves.find(
    ({ id, entry }) => digests.get(id) !== createHash('sha256').update(entry.value).digest('hex'),
  );
  if (wrong) {
    throw new Failure(
      'internal',
      `${wrong.id} did not read back as it was stored.`,
      'The file was not changed. Run: agent-password doctor',
    );
  }
}

export async function protect(context: Context): Promise<void> {
  const { args, print } = context;
  const file = loadEnvFile(args.positionals[0] ?? '.env', args);
  const moves = planMoves(file, args);
  const warnings = [...warningsFor(file, moves), ...leftoverWarnings(file, moves, args)];
  if (moves.length > 0 && !args.has('dry-run')) {
    await store(context, file, moves);
    const references = new Map(moves.map((move) => [move.entry, referenceFor(move, file)]));
    await saveEnvFile(file, withValues(file, references), 0o777);
  }
  const moved = moves.map(({ entry, id }) => ({ name: entry.name, id }));
  const kept = file.entries
    .filter((entry) => referenceIn(entry.value) === undefined && !moves.some((move) => move.entry === entry))
    .map(({ name }) => name);
  const summary = [
    `${args.has('dry-run') ? 'Would move' : 'Moved'} ${counted(moved.length, 'secret')} from ${visible(file.path)} into the vault.`,
    table(
      moved.map(({ name, id }) => [name, id]),
      '  ',
    ),
    kept.length > 0 ? `Left in the file: ${visible(kept.join(', '))}` : '',
    moved.length > 0 ? 'Start programs that need them with: agent-password run -- <command>' : '',
  ];
  print.done(
    { file: resolve(file.path), protected: moved, kept, warnings },
    summary.filter(Boolean).join('\n'),
  );
  for (const warning of warnings) {
    print.warn(`warning: ${visible(warning)}`);
  }
}
