/** For `doctor`: whether the user's other programs can open the processes behind the window. */
import { closeSync, openSync } from 'node:fs';
import { app, type WebContents } from 'electron';
import type { Finding } from '../../core/manage/doctor/checks.ts';
import { systemCode } from '../../core/protocol/errors.ts';
import { stepToClosePage } from './sandbox-helper.ts';

/** The kernel refuses this process nothing that it allows the user's others, so a refusal holds for them too. */
function isClosed(pid: number): boolean {
  try {
    closeSync(openSync(`/proc/${pid}/mem`, 'r'));
    return false;
  } catch (error) {
    return systemCode(error) === 'EACCES';
  }
}

export function pageMemory(page: WebContents): Finding {
  if (process.platform !== 'linux') {
    return {
      status: 'warn',
      detail: "not checked: your other programs may be able to read the window's memory",
      hint: 'Use the OS prompt in place of the passphrase where you can, and run agents in a sandbox.',
    };
  }
  const pid = page.getOSProcessId();
  if (pid === 0) {
    return { status: 'warn', detail: 'not checked while the window loads', hint: 'Run doctor again.' };
  }
  const drawing = app.getAppMetrics().filter((each) => each.type === 'GPU' && each.pid !== process.pid);
  if (!isClosed(pid)) {
    const detail = 'your other programs may be able to read the passphrase that you type into the window';
    return { status: 'warn', detail, hint: stepToClosePage() };
  }
  if (!drawing.every((each) => isClosed(each.pid))) {
    const detail =
      'the page is closed, but your other programs may be able to read the process that draws it';
    return { status: 'warn', detail, hint: stepToClosePage() };
  }
  return { status: 'ok', detail: 'closed to your other programs' };
}
