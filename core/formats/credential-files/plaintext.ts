/** Which lines of a tool's credential file hold a secret in the clear. A malformed file is read as far as it goes. */
import { referenceIn } from '../dotenv/secrecy.ts';
import type { CredentialKind } from './names.ts';
import { holdsSecret, readNpmrc } from './npmrc.ts';

const AWS_SECRET = /^[\s#;]*aws_(?:secret_access_key|session_token|security_token)\s*[=:]\s*(\S+)/i;
/** A token may stand alone, in the user's place. */
const URL_CREDENTIAL = /:\/\/(?:[^/:\s]*:([^/\s]+)|([^/:\s]{20,}))@/;
const DOCKER_SECRET = /"(?:auth|password|identitytoken|registrytoken)"\s*:\s*"([^"]+)"/gi;
const PLACEHOLDER = /^(<.*|\$\{.*|\{\{.*|[x*.]+|YOUR[A-Z_-]*|your[a-z_-]*)$/;

function isSecret(value: string | undefined): boolean {
  return value !== undefined && !PLACEHOLDER.test(value) && referenceIn(value) === undefined;
}

const HOLDS_SECRET = {
  aws: (line: string) => isSecret(AWS_SECRET.exec(line)?.[1]),
  'git-credentials': (line: string) => URL_CREDENTIAL.exec(line)?.slice(1).some(isSecret),
  docker: (line: string) => [...line.matchAll(DOCKER_SECRET)].some(([, value]) => isSecret(value)),
};

export function linesWithSecrets(text: string, kind: Exclude<CredentialKind, 'mcp'>): string[] {
  const lines = text.split(/\r\n|\r|\n/);
  return kind === 'npmrc'
    ? readNpmrc(text)
        .filter(holdsSecret)
        .map(({ line }) => lines[line - 1] ?? '')
    : lines.filter(HOLDS_SECRET[kind]);
}
