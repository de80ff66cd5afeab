import { isEnabled, type Login, preferring, publicUsername, webUrl } from '../logins.ts';
import type { Target } from './protocol.ts';

function segmentsOf(path: string): string[] {
  return path
    .replace(/\.git(\/info\/lfs)?\/*$/, '')
    .split('/')
    .filter(Boolean);
}

/** Git gives its path decoded. */
function decoded(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

/** How many parts of the target's path the login's URL names, or -1 if it names another path. */
function pathDepth({ secret }: Login, { origin, path }: Target): number {
  const url = webUrl(secret.url ?? '');
  if (path === undefined || url?.origin !== origin) {
    return 0;
  }
  const own = segmentsOf(decoded(url.pathname));
  const wanted = segmentsOf(path);
  return own.every((segment, index) => segment === wanted[index]) ? own.length : -1;
}

/** The logins that fit best. `chosen` is the id in git's settings, which decides only among those that fit. */
export function loginsFor(logins: Login[], target: Target, chosen: string | undefined): Login[] {
  const { origin, username } = target;
  const fitting = logins.filter(
    (login) =>
      login.origins.includes(origin) &&
      pathDepth(login, target) >= 0 &&
      (username === undefined || (login.secret.username ?? username) === username),
  );
  const enabled = preferring(fitting, isEnabled);
  const deepest = Math.max(...enabled.map((login) => pathDepth(login, target)));
  const nearest = enabled.filter((login) => pathDepth(login, target) === deepest);
  return preferring(
    preferring(nearest, ({ secret }) => secret.id === chosen),
    (login) => username !== undefined && publicUsername(login) === username,
  );
}
