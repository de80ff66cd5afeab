/** A bundle of its own, since the parsers of JSON and TOML are large. */
import { mcpHostOf, userMcpConfigs } from '../../../formats/mcp-config/files.ts';
import { secretsInPairs } from '../../../formats/mcp-config/secrecy.ts';
import { plaintextMcpSecrets } from '../../../formats/mcp-config/secrets.ts';
import type { EnvFileFacts } from '../env-files.ts';

export function mcpSecretsIn(text: string, path: string, home: string): EnvFileFacts['plaintext'] {
  const host = mcpHostOf(path, userMcpConfigs(home, process.env)) ?? 'claude';
  const lines = text.split('\n');
  try {
    return plaintextMcpSecrets(text, host, path).map(({ name, line, value }) => ({
      name,
      lines: lines.slice(line - 1, line - 1 + value.split('\n').length),
    }));
  } catch {
    // An agent is often asked to mend a malformed file, and may read it unless a line looks like a secret.
    return lines.flatMap((line) => secretsInPairs(line, host).map(({ name }) => ({ name, lines: [line] })));
  }
}
