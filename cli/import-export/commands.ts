/** Moving secrets in and out. Each command's code is loaded only when it runs. */
import { DIALECTS } from '../../core/formats/dotenv/entries.ts';
import { IMPORT_FORMATS } from '../../core/formats/import/names.ts';
import { CONFLICT_CHOICES, EXPORT_FORMATS } from '../../core/protocol/secrets/portable-names.ts';
import type { Command, Option } from '../command.ts';

export const OUTPUT_OPTIONS = {
  output: { help: 'Write a private file instead of printing', value: 'path', short: 'o' },
  force: { help: 'Replace that file if it exists' },
} satisfies Record<string, Option>;

const MERGE_OPTIONS: Record<string, Option> = {
  'dry-run': { help: 'Only say what would happen' },
  'on-conflict': {
    help: 'What to do with ids that are taken (default error); overwriting needs proof of presence',
    value: 'choice',
    choices: CONFLICT_CHOICES,
  },
};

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
    summary: "Import a .env file, another password manager's export, or variables",
    positionals: ['<file|-|NAME>...'],
    options: {
      format: { help: 'By default, told from the content', value: 'format', choices: IMPORT_FORMATS },
      prefix: { help: 'The start of the new ids, such as shop/prod', value: 'prefix' },
      ...MERGE_OPTIONS,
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
      'agent-password import --from-env OPENAI_API_KEY',
    ],
    run: async (context) => (await import('./import.ts')).importSecrets(context),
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
      ...MERGE_OPTIONS,
      ...BACKUP_KEY_OPTIONS,
      'new-passphrase-file': { help: "For a new vault, another passphrase than the backup's", value: 'path' },
    },
    examples: [
      'agent-password backup restore vault.apbackup',
      'agent-password backup restore vault.apbackup --on-conflict skip',
    ],
    run: async (context) => (await import('./backup.ts')).restoreBackup(context),
  },
];
