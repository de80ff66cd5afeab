/** The text of the small files that start the app and the CLI. A path stays one word, whatever is in it. */
import { singleQuoted } from '../../core/formats/shell-word.ts';

export const LAUNCHER_MARK = 'Installed by the agent-password app.';

/** The Desktop Entry rules: quoting for the command line, then once more for the file's own escapes. */
function desktopWord(word: string): string {
  const inQuotes = `"${word.replace(/["`$\\]/g, '\\$&')}"`;
  return inQuotes.replaceAll('\\', '\\\\').replaceAll('%', '%%').replaceAll('\n', '\\n');
}

export function autostartEntry(command: string[]): string {
  return `[Desktop Entry]\nType=Application\nName=agent-password\nExec=${command.map(desktopWord).join(' ')}\n`;
}

export function shellLauncher(target: string): string {
  return `#!/bin/sh\n# ${LAUNCHER_MARK}\nexec ${singleQuoted(target)} "$@"\n`;
}

export function batchLauncher(command: string[]): string {
  const words = command.map((word) => (/^[\w-]+$/.test(word) ? word : `"${word.replaceAll('%', '%%')}"`));
  return `@rem ${LAUNCHER_MARK}\r\n@${words.join(' ')} %*\r\n`;
}
