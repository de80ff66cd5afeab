/** An import from the window. The values wait here between the preview and the import; the page gets names. */
import type { Broker } from '../../core/broker/broker.ts';
import { Failure } from '../../core/protocol/errors.ts';
import type { PortableSecret } from '../../core/protocol/secrets/portable.ts';
import type { ImportEntry } from '../../core/protocol/window/commands.ts';
import { jsonLines } from '../../core/protocol/wire/lines.ts';
import { inProcessClient } from '../../core/transports/in-process.ts';
import type { CommandsOf } from '../ipc.ts';
import type { MainWindow } from '../window.ts';
import { readApart } from './read-apart.ts';

function ended(): Failure {
  return new Failure('conflict', 'That import has ended.', 'Nothing was imported. Choose the file again.');
}

function toEntry({ id, title, username, tags, fields }: PortableSecret, taken: Set<string>): ImportEntry {
  return { id, title, username, tags, fields: fields.map(({ name }) => name), taken: taken.has(id) };
}

export function importCommands(broker: Broker, window: MainWindow): CommandsOf<'import'> {
  const call = inProcessClient(broker, 'window');
  let held: { reading: number; secrets: PortableSecret[] } | undefined;
  let underWay = new AbortController();
  let lastReading = 0;

  function forget(): void {
    held = undefined;
    underWay.abort(ended());
  }

  broker.events.on('change', () => !broker.file.unlocked && forget());
  window.onPageGone(forget);

  return {
    async 'import.read'(request) {
      forget();
      broker.file.open().requireUnlocked();
      underWay = new AbortController();
      const { signal } = underWay;
      const { summary, secrets } = await readApart(request, signal);
      const dryRun = await call('secrets.import', { dryRun: true }, { incoming: jsonLines(secrets) });
      signal.throwIfAborted();
      lastReading += 1;
      held = { reading: lastReading, secrets };
      const taken = new Set(dryRun.taken);
      return { ...summary, reading: lastReading, entries: secrets.map((each) => toEntry(each, taken)) };
    },
    async 'import.run'({ reading, ids, onConflict }) {
      if (held?.reading !== reading) {
        throw ended();
      }
      const chosen = new Set(ids);
      const incoming = jsonLines(held.secrets.filter(({ id }) => chosen.has(id)));
      const report = await call('secrets.import', { onConflict }, { incoming });
      if (held?.reading === reading) {
        forget();
      }
      return report;
    },
    'import.cancel': forget,
  };
}
