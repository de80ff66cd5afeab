/** What the network listener needs of the broker. Its routes reach the vault only through `dispatch`. */
import type { BatchedLog } from '../../kernel/audit/batched-log.ts';
import type { Rates } from '../../kernel/callers/rates.ts';
import type { Dispatch } from '../../kernel/dispatch/dispatch.ts';
import type { Kernel } from '../../kernel/kernel.ts';
import type { Tokens } from '../../kernel/tokens/tokens.ts';
import type { VaultSource } from '../../kernel/vault/vault-file.ts';
export interface NetworkParts extends Pick<Kernel, 'clock' | 'events'> {
  dispatch: Dispatch;
  file: VaultSource;
  tokens: Pick<Tokens, 'all' | 'find' | 'endExpired'>;
  batchedLog: Pick<BatchedLog, 'note' | 'noteSealed'>;
  rates: Rates;
}
