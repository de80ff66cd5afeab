/** Moving secrets in and out. Each command's code is loaded only when it runs. */
import { DIALECTS } from '../../core/formats/dotenv/entries.ts';
import { IMPORT_FORMATS } from '../../core/formats/import/names.ts';
import {
  CONFLICT_CHOICES,
  EXPORT_FORMATS,
  IMPORT_CONFLICT_CHOICES,
} from '../../core/protocol/secrets/portable-names.ts';
import type { Command, Option } from '../command.ts';

export const OUTPUT_OPTIONS = {
  output: { help: 'Write a private file instead of printing', value: 'path', short: 'o' },
  force: { help: 'Replace that file if it exists' },
} satisfies Record<string, Option>;

const DRY_RUN: Option = { help: 'Only say what would happen' };

const BACKUP_KEY_OPTIONS: Record<string, Option> = {
  'file-password-file': {
    help: "Read the backup's passphrase or recovery code from a file or pipe",
    value: 'path',
  },
  'key-file': { help: 'The key file that it was made with', value: 'path' },
};

export const importExportCommands: Command[] = [
  {
    name: 'import',
    summary: "Import a .env file, another password manager's export, a shared file, or variables",
    positionals: ['<file|-|NAME>...'],
    options: {
      format: { help: 'By default, told from the content', value: 'format', choices: IMPORT_FORMATS },
      prefix: { help: 'The start of the new ids, such as shop/prod', value: 'prefix' },
      tag: { help: 'Add this tag to every secret', value: 'tag', repeatable: true },
      'dry-run': DRY_RUN,
      'on-conflict': {
        help: 'What to do with ids that are taken (default error); overwriting needs proof of presence',
        value: 'choice',
        choices: IMPORT_CONFLICT_CHOICES,
      },
      identity: { help: "Open an age file with this key file instead of the vault's key", value: 'path' },
      'file-password-file': { help: "Read an encrypted file's password from a file or pipe", value: 'path' },
      'key-file': { help: 'The key file of a KeePass database', value: 'path' },
      encoding: { help: 'The code page of an old file, such as windows-1251', value: 'name' },
      dialect: {
        help: "Whose rules a .env file follows (default npm's dotenv)",
        value: 'dialect',
        choices: DIALECTS,
      },
      'from-env': { help: 'Import the named environment variables instead of a file' },
    },
    examples: [
      'agent-password import bitwarden_export.json --dry-run',
      'agent-password import .env --prefix shop/dev',
      'agent-password import from-alice.age --tag alice',
      'agent-password import --from-env OPENAI_API_KEY',
    ],
    run: async (context) => (await import('./import.ts')).importSecrets(context),
  },
  {
    name: 'import undo',
    summary: 'Undo the last import, or the one made at that time, with proof of presence',
    positionals: ['[time]'],
    options: { 'dry-run': DRY_RUN },
    examples: ['agent-password import undo --dry-run', 'agent-password import undo'],
    run: async (context) => (await import('./undo.ts')).undoImport(context),
  },
  {
    name: 'share',
    summary: 'Write secrets to a file that only its recipients can open, with proof of presence',
    positionals: ['<glob>...'],
    options: {
      to: { help: 'An age public key, or a file of them', value: 'key', repeatable: true, required: true },
      ...OUTPUT_OPTIONS,
      output: { ...OUTPUT_OPTIONS.output, help: 'The age file to write', required: true },
    },
    examples: ["agent-password share 'shop/dev/*' stripe --to team-keys.txt -o shop.age"],
    run: async (context) => (await import('./share.ts')).share(context),
  },
  {
    name: 'share key',
    summary: "Print this vault's age public key, for others to share secrets with you",
    options: {
      replace: { help: 'Make a new key, with proof of presence; files for the old one no longer open' },
    },
    examples: ['agent-password share key'],
    run: async (context) => (await import('./share.ts')).printKey(context),
  },
  {
    name: 'export',
    summary: 'Write secrets out in plain text, with proof of presence',
    positionals: ['[glob]...'],
    options: {
      format: { help: 'The kind of file', value: 'format', choices: EXPORT_FORMATS, required: true },
      ...OUTPUT_OPTIONS,
    },
    examples: ["agent-password export 'shop/dev/*' --format env -o shop.env"],
    run: async (context) => (await import('./export.ts')).exportSecrets(context),
  },
  {
    name: 'backup create',
    summary: 'Write the whole vault to one encrypted file, with proof of presence',
    options: {
      ...OUTPUT_OPTIONS,
      output: { ...OUTPUT_OPTIONS.output, help: 'The file to write', required: true },
      audit: { help: 'Include the audit log' },
      'file-password-file': { help: "Lock it with this passphrase instead of the vault's", value: 'path' },
      'key-file': {
        help: 'Lock it with this key file, which is created if it does not exist',
        value: 'path',
      },
    },
    examples: ['agent-password backup create -o vault.apbackup --audit'],
    run: async (context) => (await import('./backup.ts')).createBackup(context),
  },
  {
    name: 'backup verify',
    summary: 'Check that a backup opens, and that every byte of it is as it was written',
    positionals: ['<file>'],
    options: BACKUP_KEY_OPTIONS,
    examples: ['agent-password backup verify vault.apbackup'],
    run: async (context) => (await import('./backup.ts')).verifyBackup(context),
  },
  {
    name: 'backup restore',
    summary: 'Restore a backup into the vault with proof of presence, or as a new vault',
    positionals: ['<file>'],
    options: {
      'dry-run': DRY_RUN,
      'on-conflict': {
        help: 'What to do with ids that are taken (default error); newer keeps whichever was changed last',
        value: 'choice',
        choices: CONFLICT_CHOICES,
      },
      ...BACKUP_KEY_OPTIONS,
      'new-passphrase-file': { help: "For a new vault, another passphrase than the backup's", value: 'path' },
    },
    examples: [
      'agent-password backup restore vault.apbackup',
      'agent-password backup restore vault.apbackup --on-conflict newer',
    ],
    run: async (context) => (await import('./backup.ts')).restoreBackup(context),
  },
];
