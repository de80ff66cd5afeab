import { KEYCHAIN_WARNING } from '../../core/display/requests.ts';
import { Failure } from '../../core/protocol/errors.ts';
import type { VaultView } from '../../core/protocol/views.ts';
import type { Command, Context, Option } from '../command.ts';
import { withNewParameter } from '../older-broker.ts';
import { readLineFile } from '../options/files.ts';
import { orIfRefused } from '../or-if-refused.ts';
import { table } from '../printer.ts';
import { choosePassphrase, onTerminal } from '../terminal/questions.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { countRemembered, pausedNotice, rememberedText } from '../text/grants.ts';
import { printRecoveryCode } from '../text/recovery.ts';

const NEW_PASSPHRASE_FILE: Record<string, Option> = {
  'new-passphrase-file': { help: 'Read the new passphrase from a file or pipe', value: 'path' },
};

/** From the option's file, or else from the terminal. The app is never asked: the answer goes to this caller. */
async function obtain(
  { args }: Context,
  what: string,
  option: string,
  ask: (terminal: Terminal) => Promise<string>,
): Promise<string> {
  const path = args.get(option);
  const hint = `Give it with --${option}, run the command in a terminal, or use the app's window.`;
  return path === undefined
    ? onTerminal(new Failure('passphrase_required', `The ${what} is needed.`, hint), ask)
    : readLineFile(path, option);
}

function statusText(vault: VaultView): string {
  if (!vault.exists) {
    return 'There is no vault yet. Create it: agent-password vault init';
  }
  return table([
    ['vault', vault.path],
    ['state', vault.unlocked ? 'unlocked' : 'locked'],
    ['secrets', String(vault.secrets)],
    ['keychain', vault.keychain ? 'on' : 'off'],
    ['presence', vault.presence],
  ]);
}

async function init(context: Context): Promise<void> {
  const { args, broker, print } = context;
  args.refuseTogether('keychain', 'no-keychain');
  const { exists, path } = await broker.call('vault.status', {});
  if (exists) {
    throw new Failure(
      'vault_exists',
      `There is already a vault at ${path}.`,
      'Unlock it: agent-password vault unlock',
    );
  }
  const newPassphrase =
    broker.givenPassphrase ?? (await obtain(context, 'new passphrase', 'passphrase-file', choosePassphrase));
  const keychain = args.has('keychain') || (args.has('no-keychain') ? false : undefined);
  const vault = await broker.call('vault.init', { newPassphrase, keychain });
  print.note(
    `Created ${vault.path}. It is unlocked, with a session.${keychain ? `\n${KEYCHAIN_WARNING}` : ''}\n`,
  );
  printRecoveryCode(print, vault);
}

async function unlock({ args, broker, print }: Context): Promise<void> {
  const paused = (await orIfRefused(broker.call('grants.list', {}), [])).filter((grant) => grant.paused);
  const isResuming = paused.length > 0 && !args.has('leave-paused');
  if (isResuming) {
    print.note('To unlock and leave the remembered approvals paused, add --leave-paused.');
  }
  const resume = isResuming ? paused.map(({ grant }) => grant) : [];
  const vault = await withNewParameter('resume', resume, (parameter) =>
    broker.call('vault.unlock', parameter),
  );
  const { resumed = [] } = vault;
  const outcome = resumed.length > 0 ? rememberedText(`Resumed ${countRemembered(resumed)}:`, resumed) : '';
  const lines = ['The vault is unlocked.', outcome, isResuming ? '' : pausedNotice(paused)];
  print.done(vault, lines.filter(Boolean).join('\n'));
}

async function recover(context: Context): Promise<void> {
  const { args, broker, print } = context;
  args.refuseTogether('passphrase-file', 'new-passphrase-file');
  const recoveryCode = await obtain(context, 'recovery code', 'recovery-code-file', (terminal) =>
    terminal.askHidden('Recovery code: '),
  );
  const newPassphrase =
    broker.givenPassphrase ??
    (await obtain(context, 'new passphrase', 'new-passphrase-file', choosePassphrase));
  const result = await broker.call('vault.recover', { recoveryCode, newPassphrase });
  print.note('The passphrase is changed, and the old recovery code no longer works.\n');
  printRecoveryCode(print, result);
}

async function changePassphrase(context: Context): Promise<void> {
  const { broker, print } = context;
  const passphrase =
    broker.givenPassphrase ??
    (await obtain(context, 'current passphrase', 'passphrase-file', (terminal) =>
      terminal.askHidden('Current passphrase: '),
    ));
  const newPassphrase = await obtain(context, 'new passphrase', 'new-passphrase-file', choosePassphrase);
  print.done(
    await broker.call('vault.passphrase', { passphrase, newPassphrase }),
    'The passphrase is changed.',
  );
}

async function switchKeychain({ args, broker, print }: Context): Promise<void> {
  if (args.at(0) === 'on') {
    print.done(await broker.call('vault.keychainOn', {}), `Keychain unlock is on. ${KEYCHAIN_WARNING}`);
  } else if (args.at(0) === 'off') {
    const vault = await broker.call('vault.keychainOff', {});
    const leftover =
      ' Its item could not be removed from the keychain; it now opens only old copies of the vault.';
    print.done(vault, `Keychain unlock is off.${vault.itemRemoved ? '' : leftover}`);
  } else {
    throw args.failure('Say on or off.');
  }
}

export const vaultCommands: Command[] = [
  {
    name: 'vault init',
    summary: 'Create the vault, and print its recovery code once',
    options: {
      keychain: { help: 'Let an OS prompt open the locked vault, through a key in the OS keychain' },
      'no-keychain': { help: 'Keep nothing in the OS keychain' },
    },
    examples: [
      'agent-password vault init',
      'agent-password vault init --passphrase-file /dev/fd/3 3< passphrase.txt',
    ],
    run: init,
  },
  {
    name: 'vault unlock',
    summary: 'Unlock the vault, open a session and resume remembered approvals, with proof of presence',
    options: { 'leave-paused': { help: 'Resume no remembered approval' } },
    examples: ['agent-password vault unlock', 'agent-password vault unlock --leave-paused'],
    run: unlock,
  },
  {
    name: 'vault lock',
    summary: 'Drop the key; grants wait for the next unlock',
    examples: ['agent-password vault lock'],
    async run({ broker, print }) {
      print.done(await broker.call('vault.lock', {}), 'The vault is locked.');
    },
  },
  {
    name: 'vault status',
    summary: 'Say whether the vault exists and is unlocked',
    examples: ['agent-password vault status'],
    async run({ broker, print }) {
      const vault = await broker.call('vault.status', {});
      print.result(vault, () => statusText(vault));
    },
  },
  {
    name: 'vault recover',
    summary: 'Set a new passphrase with the recovery code, and print a new code',
    options: {
      'recovery-code-file': { help: 'Read the recovery code from a file or pipe', value: 'path' },
      ...NEW_PASSPHRASE_FILE,
    },
    examples: ['agent-password vault recover'],
    run: recover,
  },
  {
    name: 'vault passphrase',
    summary: 'Change the passphrase, given the current one',
    options: NEW_PASSPHRASE_FILE,
    examples: ['agent-password vault passphrase'],
    run: changePassphrase,
  },
  {
    name: 'vault recovery-code',
    summary: 'Replace the recovery code, given the passphrase',
    examples: ['agent-password vault recovery-code'],
    async run({ broker, print }) {
      printRecoveryCode(print, await broker.call('vault.newRecoveryCode', {}));
    },
  },
  {
    name: 'vault keychain',
    summary: 'Turn keychain unlock on, with proof of presence, or off',
    positionals: ['<on|off>'],
    examples: ['agent-password vault keychain on'],
    run: switchKeychain,
  },
];
