/** The variables that our program needs, and that an agent withholds from an MCP server unless its entry lists them. */
import { REMOTE_VARIABLES } from './names.ts';

/** Without these, a broker that the server starts has no window. */
const WITHHELD_BY_CODEX =
  `DISPLAY WAYLAND_DISPLAY XAUTHORITY DBUS_SESSION_BUS_ADDRESS DESKTOP_SESSION SSH_CONNECTION
  XDG_RUNTIME_DIR XDG_CURRENT_DESKTOP XDG_SESSION_TYPE XDG_SESSION_ID XDG_CONFIG_HOME
  PASSWORD_APP_DIR PASSWORD_KEYCHAIN_SERVICE PASSWORD_KEYCHAIN_ACCOUNT`.split(/\s+/);

export const FORWARDED = {
  codex: [...WITHHELD_BY_CODEX, ...REMOTE_VARIABLES],
  // Gemini CLI withholds every variable whose name sounds like a secret's.
  gemini: ['XAUTHORITY', 'PASSWORD_APP_DIR', ...REMOTE_VARIABLES],
};
