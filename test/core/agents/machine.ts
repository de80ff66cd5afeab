import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { applySetup } from '../../../core/agents/setup/apply.ts';
import { scratch } from '../../support/scratch.ts';
import { writeTree } from '../../support/tree.ts';

/** A scratch home with these files in it, or in its one project. */
export function machine(t, files = {}, scope = 'user') {
  const home = scratch(t).dir;
  const root = scope === 'user' ? home : join(home, 'shop');
  writeTree(root, { './': '', ...files });
  const location = { scope, home, root, environment: {} };
  const order = {
    location,
    appDir: join(home, '.agent-password'),
    program: 'agent-password',
    remove: false,
    dryRun: false,
  };
  return {
    ...{ home, root, location },
    text: (name) => readFileSync(join(root, name), 'utf8'),
    setUp: (agent, more) => applySetup({ ...order, agent, ...more }),
    remove: (agent) => applySetup({ ...order, agent, remove: true }),
  };
}
