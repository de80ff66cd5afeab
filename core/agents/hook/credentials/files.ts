/** Tells a credential file with plaintext secrets from one without. */
import { readFileSync } from 'node:fs';
import type { CredentialKind } from '../../../formats/credential-files/names.ts';
import { linesWithSecrets } from '../../../formats/credential-files/plaintext.ts';
import { decodeText } from '../../../formats/text-encoding.ts';
import type { GuardedFile } from '../guarded-files.ts';
import { mcpSecretsIn } from './mcp-secrets.ts';

/** `path` is a regular file, by the name that shows its kind. */
export function credentialFileAt(path: string, kind: CredentialKind, home: string): GuardedFile {
  const { text } = decodeText(readFileSync(path), path);
  const plaintext =
    kind === 'mcp'
      ? mcpSecretsIn(text, path, home)
      : linesWithSecrets(text, kind).map((line) => ({ name: '', lines: [line] }));
  return { path, kind, text, plaintext, inVault: [], showsReferences: false };
}
