import { Failure, systemCode } from '../../core/protocol/errors.ts';
import type { BrokerView } from '../../core/protocol/views.ts';
import { exchange, isAnswering, pause } from '../../core/socket/client.ts';
import { type BrokerClient, checked } from '../broker-client.ts';
import type { Command } from '../command.ts';
import { orIfRefused } from '../or-if-refused.ts';
import { endedByStop, stopLines, type Work } from '../text/grants.ts';

/** Longer than a stopping broker waits for an OAuth refresh. */
const STOP_TIMEOUT_MS = 15_000;
const EXIT_GRACE_MS = 300;
const POLL_MS = 10;

function statusText({ host, pid }: BrokerView): string {
  return `The broker is running ${host === 'app' ? 'in the app' : 'headless'} (pid ${pid}).`;
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return systemCode(error) !== 'ESRCH';
  }
}

/** A suspended broker's socket still accepts connections, so waiting for its answer needs a limit. */
async function statusInTime(broker: BrokerClient): Promise<BrokerView | undefined> {
  const socket = await broker.connectIfRunning();
  if (!socket) {
    return undefined;
  }
  const silence = new Promise<never>((_resolve, reject) => {
    socket.setTimeout(STOP_TIMEOUT_MS, () => {
      const message = `The broker for ${broker.appDir} has not answered in ${STOP_TIMEOUT_MS / 1000} s, and was not stopped.`;
      reject(new Failure('unreachable', message, 'It may be suspended: resume or end its process.'));
      socket.destroy();
    });
  });
  return checked('broker.status', await Promise.race([silence, exchange(socket, 'broker.status', {})]));
}

/** Stopping always works, so a broker that cannot list its work is taken to have none. */
async function workOf(broker: BrokerClient): Promise<Work> {
  return {
    grants: (await orIfRefused(broker.callIfRunning('grants.list', {}), [])) ?? [],
    requests: (await orIfRefused(broker.callIfRunning('requests.list', {}), [])) ?? [],
  };
}

async function waitUntilGone(appDir: string, pid: number): Promise<void> {
  const deadline = performance.now() + STOP_TIMEOUT_MS;
  while (isAlive(pid) && (await isAnswering(appDir))) {
    if (performance.now() > deadline) {
      throw new Failure('unreachable', 'The broker did not stop.', `End the process ${pid} yourself.`);
    }
    await pause(POLL_MS);
  }
  // The pid cannot be waited on for long: it stays until the broker's parent reaps it.
  const grace = performance.now() + EXIT_GRACE_MS;
  while (isAlive(pid) && performance.now() < grace) {
    await pause(POLL_MS);
  }
}

export const brokerCommands: Command[] = [
  {
    name: 'broker start',
    summary: 'Start the broker; other commands do so when they need it',
    options: {
      headless: { help: 'Never open the app' },
      foreground: { help: 'Stay in this terminal; a headless broker then takes approvals here' },
    },
    examples: ['agent-password broker start', 'agent-password broker start --headless --foreground'],
    async run({ args, broker, print }) {
      const { runBrokerHere, startBroker } = await import('../launch/start.ts');
      // Connecting first also names a sandbox before anything is started in it.
      const running = await isAnswering(broker.appDir);
      if (args.has('foreground')) {
        process.exitCode = await runBrokerHere(broker.appDir, args.has('headless'));
        return;
      }
      if (!running) {
        (await startBroker(broker.appDir, args.has('headless'))).destroy();
      }
      const status = await broker.call('broker.status', {});
      print.done(status, statusText(status));
    },
  },
  {
    name: 'broker stop',
    summary: 'Stop the broker, which ends the session and locks the vault',
    examples: ['agent-password broker stop'],
    async run({ broker, print }) {
      const status = await statusInTime(broker);
      const work = status ? await workOf(broker) : { grants: [], requests: [] };
      if (status) {
        await broker.callIfRunning('broker.stop', {});
        await waitUntilGone(broker.appDir, status.pid);
      }
      print.done(
        { running: false, pid: null, host: null, ended: endedByStop(work) },
        status ? ['Stopped the broker.', ...stopLines(work)].join('\n') : 'No broker was running.',
      );
    },
  },
  {
    name: 'broker status',
    summary: 'Say whether the broker is running, without starting it',
    examples: ['agent-password broker status --json'],
    async run({ broker, print }) {
      const status = await broker.callIfRunning('broker.status', {});
      print.result(status ?? { running: false, pid: null, host: null }, () =>
        status ? statusText(status) : 'The broker is not running. Start it: agent-password broker start',
      );
    },
  },
];
