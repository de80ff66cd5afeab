/** An import from the window. The values wait here between the preview and the import; the page gets names. */
import { createHash } from 'node:crypto';
import { Readable } from 'node:stream';
import type { Broker } from '../../core/broker/broker.ts';
import { type EntryPreview, toEntryPreview } from '../../core/display/import-entries.ts';
import { isAgeFile } from '../../core/formats/age/envelope.ts';
import { Failure, hasCode } from '../../core/protocol/errors.ts';
import type { Output, Params } from '../../core/protocol/methods.ts';
import { SHARING_LIMITS, withPrefix } from '../../core/protocol/secrets/sharing.ts';
import type { ImportRequest, ImportSummary } from '../../core/protocol/window/commands.ts';
import { jsonLines } from '../../core/protocol/wire/lines.ts';
import { inProcessClient } from '../../core/transports/in-process.ts';
import type { CommandsOf } from '../ipc.ts';
import type { MainWindow } from '../window.ts';
import { readApart } from './read-apart.ts';

type Options = Pick<Params<'share.import'>, 'ids' | 'onConflict' | 'tags' | 'dryRun'>;

/** A file that has been read, and the way to import some or all of it. */
interface ReadFile {
  summary: ImportSummary;
  entries: EntryPreview[];
  store(options: Options): Promise<Output<'secrets.import'>>;
}

const SHARED_FILE: ImportSummary = {
  ...{ format: 'json', formatName: 'Shared file', encrypted: true, isShared: true },
  ...{ skipped: [], warnings: [] },
};

function ended(): Failure {
  return new Failure('conflict', 'That import has ended.', 'Nothing was imported. Choose the file again.');
}

async function isForVaultKey({ bytes, keyFile, password }: ImportRequest): Promise<boolean> {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  if (keyFile || password !== undefined || !isAgeFile(file)) {
    return false;
  }
  const { binaryForm, takesPassphrase } = await import('../../core/formats/age/file.ts');
  // The broker refuses a file that is too large, without decoding it here first.
  return file.length > SHARING_LIMITS.fileBytes || !takesPassphrase(binaryForm(file));
}

export function importCommands(broker: Broker, window: MainWindow): CommandsOf<'import'> {
  const call = inProcessClient(broker, 'window');
  let held: (ReadFile & { reading: number }) | undefined;
  /** The page sends the file again for each new prefix, which must not cost another proof. */
  let opened: (Output<'share.open'> & { digest: string }) | undefined;
  let underWay = new AbortController();
  let lastReading = 0;

  function forgetReading(): void {
    held = undefined;
    underWay.abort(ended());
  }

  function forget(): void {
    opened = undefined;
    forgetReading();
  }

  async function readInHelper(request: ImportRequest, signal: AbortSignal): Promise<ReadFile> {
    const { summary, secrets } = await readApart(request, signal);
    return {
      summary,
      entries: secrets.map(toEntryPreview),
      store({ ids, ...options }) {
        const chosen = ids && new Set(ids);
        const incoming = jsonLines(secrets.filter(({ id }) => chosen?.has(id) ?? true));
        return call('secrets.import', { ...options, isShared: summary.isShared }, { incoming });
      },
    };
  }

  async function openInBroker({ bytes, prefix }: ImportRequest): Promise<ReadFile> {
    const digest = createHash('sha256').update(bytes).digest('hex');
    if (opened?.digest !== digest) {
      opened = { ...(await call('share.open', {}, { incoming: Readable.from([bytes]) })), digest };
    }
    const { opening, entries } = opened;
    return {
      summary: SHARED_FILE,
      entries: entries.map((entry) => ({ ...entry, id: withPrefix(entry.id, prefix) })),
      store: (options) =>
        call('share.import', { ...options, opening, prefix }).catch((error: unknown) => {
          // The broker may have closed the file, and the next reading must then open it again.
          opened = hasCode(error, 'conflict') ? undefined : opened;
          throw error;
        }),
    };
  }

  broker.events.on('change', () => !broker.file.unlocked && forget());
  window.onPageGone(forget);

  return {
    async 'import.read'(request) {
      forgetReading();
      broker.file.open().requireUnlocked();
      underWay = new AbortController();
      const { signal } = underWay;
      const file = await ((await isForVaultKey(request))
        ? openInBroker(request)
        : readInHelper(request, signal));
      const dryRun = await file.store({ dryRun: true });
      signal.throwIfAborted();
      lastReading += 1;
      held = { ...file, reading: lastReading };
      const taken = new Set(dryRun.taken);
      const entries = file.entries.map((entry) => ({ ...entry, taken: taken.has(entry.id) }));
      return { ...file.summary, reading: lastReading, entries };
    },
    async 'import.run'({ reading, ...options }) {
      if (held?.reading !== reading) {
        throw ended();
      }
      const report = await held.store(options);
      if (held?.reading === reading) {
        forget();
      }
      return report;
    },
    'import.cancel': forget,
  };
}
