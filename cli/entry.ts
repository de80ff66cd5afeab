/** The executable. It only picks a bundle, because parsing one is most of what a short command costs. */
import { isAgent } from '../core/agents/names.ts';
import { loadBundle } from './code-cache.ts';

const [command, agent = '', ...rest] = process.argv.slice(2);

// A hook runs before each of an agent's tool calls, so its exact command line skips the rest of the CLI.
if (command === 'hook' && isAgent(agent) && rest.length === 0) {
  (loadBundle(import.meta.dirname, 'hook', require) as typeof import('./agents/hook.ts')).runHook(agent);
} else {
  loadBundle(import.meta.dirname, 'main', require);
}
