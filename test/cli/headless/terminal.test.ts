/** On real pseudo-terminals. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startAgent } from '../../support/agent.ts';
import { needs } from '../../support/needs.ts';
import { shellQuote } from '../../support/processes.ts';
import { PASSPHRASE } from '../../support/scratch.ts';
import { newUser, userWithSecrets, VALUES } from '../../support/user.ts';
import { walkThrough } from '../../support/walk-through.ts';

const FOREGROUND = ['broker', 'start', '--headless', '--foreground'];

async function answer(terminal, question, text) {
  await terminal.sees(question);
  terminal.type(`${text}\r`);
}

test("the walk-through in the broker's own terminal", needs('terminal'), async (t) => {
  const user = newUser(t);
  const terminal = user.onTerminal([...user.program, ...FOREGROUND]);
  await answer(terminal, 'Create one now?', '');
  await answer(terminal, 'New passphrase: ', 'short');
  await answer(terminal, 'New passphrase: ', PASSPHRASE);
  await answer(terminal, 'again: ', PASSPHRASE);
  await terminal.sees('Recovery code: ');
  await walkThrough(user, async () => {
    await terminal.sees('"codex" wants 3 secrets');
    await answer(terminal, 'Approve which items of request 1?', '1,9');
    await terminal.sees('Bad selection');
    await answer(terminal, 'Approve which', '1,3 15m');
    await terminal.sees('for 15 minutes');
    await terminal.sees('3. notion (read): value');
    await answer(terminal, 'Passphrase: ', 'a guess');
    await terminal.sees('Wrong passphrase');
    await answer(terminal, 'Passphrase: ', PASSPHRASE);
    await terminal.sees('Approved: github, notion.');
  });
  terminal.type('\x03');
  const { code, stdout } = await terminal.finished;
  assert.equal(code, 0);
  assert.doesNotMatch(stdout, /correct horse|a guess|planted/);
  assert.equal(await user.brokerPid(), undefined);
});

test(
  'a terminal takes the queue over from the background, and can skip, deny or be overtaken',
  needs('terminal'),
  async (t) => {
    const user = await userWithSecrets(t);
    await user.ok('secrets request github --requester first');
    await user.ok('secrets request slack --requester second');
    const waiting = user.fails(4, 'requests wait 2');
    const terminal = user.onTerminal([...user.program, ...FOREGROUND]);
    await answer(terminal, 'items of request 1?', '');
    await answer(terminal, 'items of request 2?', 'no 1 please');
    await terminal.sees('Bad selection');
    await answer(terminal, 'items of request 2?', 'deny not today');
    assert.match((await waiting).message, /not today/);
    await answer(terminal, 'Waiting for requests', '');
    await terminal.sees('items of request 1?');
    await startAgent(user, 'someone-else').run('requests deny 1');
    await terminal.sees('Request 1 was decided elsewhere');
    terminal.type('\x04');
    assert.equal((await terminal.finished).code, 0);
  },
);

test('the CLI asks for the passphrase unechoed, also while stdin is a pipe', needs('terminal'), async (t) => {
  const user = await userWithSecrets(t);
  await user.ok('vault lock');
  const add = `printf x | ${user.program.map(shellQuote).join(' ')} secret put k --type note --field-stdin value; stty -a`;
  const terminal = user.onTerminal(['sh', '-c', add]);
  await terminal.sees('unlock the vault and add the secret k');
  await answer(terminal, 'Passphrase: ', PASSPHRASE);
  const { stdout } = await terminal.finished;
  assert.match(stdout, /Saved k with value.* icanon .* echo /s);
  assert.doesNotMatch(stdout, /correct horse/);
});

test(
  'a value is typed unechoed, printed without its escape codes, and warned about as an argument',
  needs('terminal'),
  async (t) => {
    const user = await userWithSecrets(t);
    const shown = async (command, options) =>
      (await user.onTerminal([...user.program, ...command], options).finished).stdout;
    const typing = user.onTerminal([
      ...user.program,
      ...'login add k --username u --password-stdin'.split(' '),
    ]);
    await answer(typing, 'Value of k:password: ', VALUES.slack);
    assert.doesNotMatch((await typing.finished).stdout, /planted/);
    assert.match(
      await shown(['secret', 'put', 'e', '--type', 'note', '--field', 'value=\x1b[2J']),
      /process list/,
    );
    await user.grant('e k');
    assert.equal((await user.json('secrets get k')).password, VALUES.slack);
    assert.equal(await shown(['secrets', 'get', 'e']), '\\u{1b}[2J\r\n');
    assert.ok((await shown(['secrets', 'list'])).includes('\x1b['));
    assert.ok(!(await shown(['secrets', 'list'], { env: { NO_COLOR: '1' } })).includes('\x1b['));
  },
);

test('no value is asked for that could not be stored', needs('terminal'), async (t) => {
  const user = newUser(t);
  const refuses = async (words, message) => {
    const terminal = user.onTerminal([...user.program, 'secret', 'put', ...words, '--field-stdin', 'value']);
    await terminal.sees(message);
    assert.doesNotMatch((await terminal.finished).stdout, /Value of/);
  };
  await refuses(['k', '--type', 'note'], 'There is no vault yet.');
  await user.prove('vault init');
  await refuses(['k'], 'A new secret needs a type.');
  await refuses(['my key', '--type', 'note'], 'error');
});
