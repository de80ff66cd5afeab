/** The terminal's counterpart of the window: creates the vault, shows requests and takes answers. */
import type { Broker } from '../../core/broker/broker.ts';
import { Failure, hasCode } from '../../core/protocol/errors.ts';
import { visible } from '../../core/protocol/text.ts';
import type { RequestView } from '../../core/protocol/views.ts';
import { type InProcessClient, inProcessClient } from '../../core/transports/in-process.ts';
import { askForValues, choosePassphrase, provePassphrase } from '../terminal/questions.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { recoveryCodeText } from '../text/recovery.ts';
import { requestText } from '../text/request.ts';
import { ANSWER_HELP, parseAnswer } from './answer.ts';

interface Desk {
  broker: Broker;
  terminal: Terminal;
  call: InProcessClient;
}

async function reporting(terminal: Terminal, step: () => Promise<void>): Promise<void> {
  try {
    await step();
  } catch (error) {
    if (!(error instanceof Failure)) {
      throw error;
    }
    terminal.say(visible(`${error.message} ${error.hint}`));
  }
}

/** Asks a question that is withdrawn as soon as `isMoot` holds. */
async function askUnless(
  { broker, terminal }: Desk,
  question: string,
  isMoot: () => boolean,
): Promise<string | undefined> {
  const moot = new AbortController();
  const check = (): void => (isMoot() ? moot.abort() : undefined);
  broker.events.on('change', check);
  check();
  try {
    return await terminal.ask(question, { signal: moot.signal });
  } finally {
    broker.events.off('change', check);
  }
}

async function offerVault(desk: Desk): Promise<void> {
  const { broker, terminal, call } = desk;
  if ((await call('vault.status', {})).exists) {
    await call('session.create', {});
    return;
  }
  const answer = await askUnless(
    desk,
    'There is no vault yet. Create one now? [Y/n] ',
    () => broker.file.exists,
  );
  if (answer !== undefined && /^(y|yes|)$/i.test(answer.trim())) {
    const vault = await call('vault.init', { newPassphrase: await choosePassphrase(terminal) });
    terminal.say(`\n${recoveryCodeText(vault.recoveryCode)}\n`);
    terminal.say('In another terminal, add a secret: agent-password login add --help');
  } else if (!broker.file.exists) {
    terminal.say('Create it later with: agent-password vault init');
  }
}

async function carryOut({ terminal, call }: Desk, request: number, line: string): Promise<void> {
  const answer = parseAnswer(line);
  if (answer.kind === 'deny') {
    await call('requests.deny', { request, ...answer.denial });
    terminal.say('Denied.');
  } else if (answer.kind === 'approve') {
    const [item] = (await call('requests.show', { request })).items;
    const values = item ? await askForValues(terminal, item) : [];
    const send = (passphrase?: string): Promise<RequestView> =>
      call('requests.approve', { request, ...answer.choices, values, passphrase });
    const decided = await send().catch((error: unknown) => {
      if (!hasCode(error, 'passphrase_required')) {
        throw error;
      }
      return provePassphrase(terminal, error, send);
    });
    const ids = decided.items.filter((item) => item.status === 'approved').map((item) => item.id);
    terminal.say(visible(`Approved: ${ids.join(', ')}.`));
  }
}

async function review(desk: Desk, request: RequestView): Promise<void> {
  const { broker, terminal } = desk;
  const isDecided = (): boolean => !broker.session.requests.pending().some(({ id }) => id === request.id);
  terminal.say(`\n\x07${requestText(request)}\n\n${ANSWER_HELP}`);
  while (!isDecided() && !terminal.closed) {
    const line = await askUnless(desk, `Approve which items of request ${request.id}? `, isDecided);
    if (!line?.trim()) {
      terminal.say(`Request ${request.id} ${isDecided() ? 'was decided elsewhere' : 'stays pending'}.`);
      return;
    }
    await reporting(terminal, () => carryOut(desk, request.id, line));
  }
}

/** Returns at the end of input. */
export async function runConsole(broker: Broker, terminal: Terminal): Promise<void> {
  const desk = { broker, terminal, call: inProcessClient(broker, 'terminal') };
  await reporting(terminal, () => offerVault(desk));
  broker.events.on('tokenFoundVaultLocked', (name) =>
    terminal.say(`\n\x07The token ${name} is waiting for the vault. Unlock it: agent-password vault unlock`),
  );
  const skipped = new Set<number>();
  const nextId = (): number | undefined =>
    broker.session.requests.pending().find(({ id }) => !skipped.has(id))?.id;
  while (!terminal.closed) {
    const id = nextId();
    if (id === undefined) {
      const question = 'Waiting for requests. Enter shows any that you left pending. ';
      if ((await askUnless(desk, question, () => nextId() !== undefined)) !== undefined) {
        skipped.clear();
      }
    } else {
      skipped.add(id);
      await review(desk, await desk.call('requests.show', { request: id }));
    }
  }
}
