import { systemPreferences } from 'electron';
import { polkit } from '../../core/access/presence/polkit.ts';
import type { OsPrompt } from '../../core/access/presence/prompts.ts';
import { touchId } from '../../core/access/presence/touch-id.ts';
import { windowsHello } from '../../core/access/presence/windows-hello.ts';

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
