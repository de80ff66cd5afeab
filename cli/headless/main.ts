/** The broker on plain Node. With `--foreground` on a terminal it also takes approvals there. */
import { isatty } from 'node:tty';
import { parseArgs } from 'node:util';
import { hardenProcess } from '../../core/broker/hardening.ts';
import type { Host } from '../../core/broker/methods.ts';
import { type RunningBroker, serve } from '../../core/broker/serve.ts';
import { toFailure } from '../../core/kernel/dispatch/failures.ts';
import { Failure } from '../../core/protocol/errors.ts';
import { visible } from '../../core/protocol/text.ts';
import { resolveAppDir } from '../../core/socket/address.ts';
import { inProcessClient } from '../../core/transports/in-process.ts';
import { orIfRefused } from '../or-if-refused.ts';
import { Printer } from '../printer.ts';
import { openTerminal } from '../terminal/terminal.ts';
import { stopLines, type Work } from '../text/grants.ts';
import { runConsole } from './console.ts';

const FAREWELLS = {
  asked: 'The broker has stopped, and the vault is locked.',
  'handed-over': 'Another broker has taken over, with the pending requests.',
};

const { values: options } = parseArgs({
  options: { foreground: { type: 'boolean' }, 'app-dir': { type: 'string' } },
});
const inForeground = options.foreground === true;
const isInteractive = inForeground && isatty(0) && isatty(1);
let running: RunningBroker | undefined;

/** What the stop will end. A broker that takes over gets the requests. */
async function workAtStop({ broker }: RunningBroker, reason: keyof typeof FAREWELLS): Promise<Work> {
  const call = inProcessClient(broker, 'terminal');
  return {
    grants: await orIfRefused(call('grants.list', {}), []),
    requests: reason === 'asked' ? await orIfRefused(call('requests.list', {}), []) : [],
  };
}

async function stopAndExit(reason: keyof typeof FAREWELLS): Promise<void> {
  const ended = running && inForeground ? stopLines(await workAtStop(running, reason)) : [];
  await running?.stop();
  if (inForeground) {
    console.log(['', FAREWELLS[reason], ...ended].join('\n'));
  }
  process.exit(0);
}

function crash(error: unknown): void {
  const failure = toFailure(error);
  new Printer(false, false).failure(failure);
  process.exit(failure.exitCode);
}

function stop(reason: keyof typeof FAREWELLS): void {
  stopAndExit(reason).catch(crash);
}

async function main(): Promise<void> {
  const appDir = resolveAppDir(options['app-dir']);
  const host: Host = {
    kind: isInteractive ? 'terminal' : 'background',
    hardened: await hardenProcess(),
    stop,
  };
  running = await serve(appDir, host);
  if (!running && inForeground) {
    const hint = 'Use that one, or stop it first: agent-password broker stop';
    throw new Failure('conflict', `A broker is already running for ${appDir}.`, hint);
  }
  if (running && inForeground) {
    console.log(`The broker is running for ${visible(appDir)}. Ctrl-C stops it.`);
  }
  const terminal = running && isInteractive ? openTerminal() : undefined;
  if (running && terminal) {
    await runConsole(running.broker, terminal);
    stop('asked');
  }
}

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
  process.on(signal, () => stop('asked'));
}
process.on('uncaughtException', crash);
main().catch(crash);
