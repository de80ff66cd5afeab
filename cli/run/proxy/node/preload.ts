/**
 * Loaded into each Node process of the command, through NODE_OPTIONS. An SDK with an agent of its own ignores
 * HTTPS_PROXY, and so does `fetch` before Node 24. This file must print nothing, and keep no process alive.
 */
import { routeIn } from './route.ts';

const route = routeIn(process.env);

// Bun and Deno read the proxy's variables themselves.
if (route && !process.versions.bun && !process.versions.deno) {
  (require('./redirect.ts') as typeof import('./redirect.ts')).redirectConnections(route);
}
