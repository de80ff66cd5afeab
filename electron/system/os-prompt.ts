import { systemPreferences } from 'electron';
import { polkit } from '../../core/kernel/presence/polkit.ts';
import type { OsPrompt } from '../../core/kernel/presence/prompts.ts';
import { touchId } from '../../core/kernel/presence/touch-id.ts';
import { windowsHello } from '../../core/kernel/presence/windows-hello.ts';

export function systemPrompt(): OsPrompt {
  switch (process.platform) {
    case 'darwin':
      return touchId(systemPreferences);
    case 'win32':
      return windowsHello();
    default:
      return polkit();
  }
}
