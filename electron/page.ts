/** Serves the page from a scheme of our own, in a session that can reach nothing else. */
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { protocol, type Session, session } from 'electron';

const SCHEME = 'app';
const ORIGIN = `${SCHEME}://agent-password`;
export const PAGE_URL = `${ORIGIN}/index.html`;

const FILES = new Map([
  ['index.html', 'text/html'],
  ['page.js', 'text/javascript'],
  ['page.css', 'text/css'],
]);

const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join('; ');

/** Must run before the app is ready. */
export function registerScheme(): void {
  protocol.registerSchemesAsPrivileged([{ scheme: SCHEME, privileges: { standard: true, secure: true } }]);
}

async function respond(request: Request): Promise<Response> {
  const name = request.url.slice(ORIGIN.length + 1);
  const type = request.url.startsWith(`${ORIGIN}/`) ? FILES.get(name) : undefined;
  if (type === undefined) {
    return new Response(null, { status: 404 });
  }
  return new Response(await readFile(join(import.meta.dirname, name)), {
    headers: { 'Content-Type': `${type}; charset=utf-8`, 'Content-Security-Policy': CONTENT_SECURITY_POLICY },
  });
}

/** In memory only, so that nothing the page held is ever written to disk. */
export function pageSession(): Session {
  const isolated = session.fromPartition('page', { cache: false });
  isolated.protocol.handle(SCHEME, respond);
  isolated.webRequest.onBeforeRequest(({ url }, decide) => decide({ cancel: !url.startsWith(`${ORIGIN}/`) }));
  isolated.setPermissionRequestHandler((_contents, _permission, decide) => decide(false));
  isolated.setPermissionCheckHandler(() => false);
  isolated.on('will-download', (event) => event.preventDefault());
  // On Linux and Windows the spell checker would download dictionaries.
  isolated.setSpellCheckerLanguages([]);
  return isolated;
}
