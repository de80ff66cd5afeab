/** polkit on Linux. The desktop's agent draws the prompt, and PAM supplies the password or the fingerprint. */
import { readLinuxProcess } from '../callers/linux.ts';
import { runHelper } from './helper.ts';
import type { OsPrompt } from './prompts.ts';

export const POLKIT_ACTION = 'dev.agent-password.prove-presence';
export const POLKIT_POLICY_PATH = `/usr/share/polkit-1/actions/${POLKIT_ACTION}.policy`;

const PKCHECK = '/usr/bin/pkcheck';
const PROBE_TIMEOUT_MS = 5000;
const EXIT = { authorized: 0, refused: 1, needsAgent: 2, dismissed: 3 } as const;

async function pkcheck(flags: string[], signal: AbortSignal): Promise<number | undefined> {
  const subject = [process.pid, readLinuxProcess(process.pid)?.started, process.getuid?.()].join(',');
  return (
    await runHelper(PKCHECK, ['--action-id', POLKIT_ACTION, '--process', subject, ...flags], { signal })
  ).code;
}

/** Root is authorized unasked, and so is anyone whom a rule exempts. Such a yes proves nothing. */
async function wouldAsk(): Promise<boolean> {
  return (await pkcheck([], AbortSignal.timeout(PROBE_TIMEOUT_MS))) === EXIT.needsAgent;
}

export function polkit(): OsPrompt {
  return {
    name: 'system password',
    showsReason: false,
    probe: wouldAsk,
    async verify(_reason, signal) {
      if (!(await wouldAsk())) {
        return 'unavailable';
      }
      const code = await pkcheck(['--allow-user-interaction'], signal);
      if (code === EXIT.authorized) {
        return 'verified';
      }
      return code === EXIT.refused || code === EXIT.dismissed ? 'refused' : 'unavailable';
    },
  };
}

/** Asks for an administrator's password. The policy goes by stdin, so there is no file to swap meanwhile. */
export async function installPolkitAction(policy: string): Promise<boolean> {
  const write = ['/bin/sh', '-c', 'umask 022 && /bin/cat > "$0"', POLKIT_POLICY_PATH];
  const args = ['--disable-internal-agent', ...write];
  return (await runHelper('/usr/bin/pkexec', args, { input: policy })).code === 0;
}
