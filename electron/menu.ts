import { Menu } from 'electron';

/** No menu bar, except on macOS, where copy, paste and quit work only through one. */
export function setApplicationMenu(): void {
  const roles = ['appMenu', 'editMenu', 'windowMenu'] as const;
  Menu.setApplicationMenu(
    process.platform === 'darwin' ? Menu.buildFromTemplate(roles.map((role) => ({ role }))) : null,
  );
}
