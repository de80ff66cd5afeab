/** Installs the pre-commit hook, and keeps any hook that is already there. */
import { lstatSync, mkdirSync, readFileSync, renameSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { replaceFile } from '../../core/files/replace-file.ts';
import { Failure } from '../../core/protocol/errors.ts';
import { visible } from '../../core/protocol/text.ts';
import type { Context } from '../command.ts';
import { git } from './sources.ts';

const MARK = '# agent-password: no stored value may be committed.';
const EARLIER_HOOK = 'pre-commit.before-agent-password';
const SHELL_SCRIPT = /^#!.*\b(sh|bash|dash|zsh)\b.*\n/;

/** A finding, a damaged vault or the hourly limit stops the commit. A missing CLI or a locked vault does not. */
const CHECK = `${MARK}
agent_password_status=0
agent-password scan --staged --quiet || agent_password_status=$?
case $agent_password_status in
  0) ;;
  1|2) exit 1 ;;
  *) echo 'agent-password: this commit was not scanned.' >&2 ;;
esac
`;

function install(path: string): string {
  const existing = lstatSync(path, { throwIfNoEntry: false });
  const text = existing ? readFileSync(path, 'latin1') : '#!/bin/sh\n';
  if (text.includes(MARK)) {
    return 'It was already installed';
  }
  const shebang = SHELL_SCRIPT.exec(text)?.[0];
  const isRunByGit = !existing || (existing.mode & 0o100) !== 0 || process.platform === 'win32';
  // Many hooks choose what to do by their file name, so a shell script is not renamed: the scan is added at its top.
  if (shebang && isRunByGit && !existing?.isSymbolicLink()) {
    mkdirSync(dirname(path), { recursive: true });
    replaceFile(
      path,
      Buffer.from(shebang + CHECK + text.slice(shebang.length), 'latin1'),
      existing?.mode ?? 0o755,
    );
    return existing ? 'Added the scan to the hook' : 'Installed the hook';
  }
  const earlier = resolve(dirname(path), EARLIER_HOOK);
  if (lstatSync(earlier, { throwIfNoEntry: false })) {
    throw new Failure(
      'conflict',
      `${earlier} is in the way.`,
      'Move it, or add agent-password scan --staged to your hook.',
    );
  }
  renameSync(path, earlier);
  const chain = `earlier="$(dirname "$0")/${EARLIER_HOOK}"\n[ ! -x "$earlier" ] || exec "$earlier" "$@"\n`;
  replaceFile(path, `#!/bin/sh\n${CHECK}${chain}`, 0o755);
  return `Installed the hook, which goes on to ${EARLIER_HOOK}`;
}

export function installHook({ print }: Context): void {
  const path = resolve(git(['rev-parse', '--git-path', 'hooks']).toString().replace(/\n$/, ''), 'pre-commit');
  print.done({ hook: path }, `${install(path)}: ${visible(path)}`);
}
