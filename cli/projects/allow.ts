/** `--allow`: one request for the everyday secrets, approved with one proof and remembered for the project. */
import { Failure } from '../../core/protocol/errors.ts';
import { LIMITS } from '../../core/protocol/limits.ts';
import type { ProtectReport } from '../../core/protocol/projects/report.ts';
import type { BrokerClient } from '../broker-client.ts';
import { asProblem } from './finding/opening.ts';

export function requireAllowable({ everyday }: ProtectReport): void {
  if (everyday.length > LIMITS.itemsInRequest) {
    throw new Failure(
      'limit',
      `There are ${everyday.length} everyday secrets, and one approval covers at most ${LIMITS.itemsInRequest}.`,
      'Nothing was changed. Leave out --allow, or name one folder at a time.',
    );
  }
}

async function requestAndApprove(broker: BrokerClient, references: string[]): Promise<void> {
  const { id, status, items } = await broker.call('secrets.request', {
    references,
    level: 'run',
    requester: 'protect --all',
    reason: 'Everyday work in this project, by any of its agents',
  });
  if (status !== 'approved') {
    const selection = items.flatMap((item) => (item.status === 'pending' ? [item.number] : [])).join(',');
    await broker.call('requests.approve', {
      request: id,
      selection: selection || 'all',
      thisProject: true,
      remember: true,
    });
  }
}

export async function allowEveryday(broker: BrokerClient, { root, everyday }: ProtectReport): Promise<void> {
  // The broker takes the project from the caller's folder. The passphrase's path counts from the old one.
  void broker.givenPassphrase;
  process.chdir(root);
  try {
    await requestAndApprove(broker, everyday);
  } catch (error) {
    const { code, message, hint } = asProblem(error);
    throw new Failure(
      code,
      `The files are protected, but their secrets were not allowed. ${message}`,
      `${hint.replace('Nothing was changed. ', '')} Then repeat the command, which only approves.`,
    );
  }
}
