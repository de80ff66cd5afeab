/** Builds `dist/`: the CLI, the headless broker and the app. */
import { chmodSync, cpSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { type BuildOptions, build, type Plugin } from 'esbuild';
import { AGENTS } from '../core/agents/names.ts';
import manifest from '../package.json' with { type: 'json' };

export const ROOT = dirname(import.meta.dirname);
export const CLI = join(ROOT, 'dist', 'cli.cjs');
export const POLKIT_POLICY = join(ROOT, 'build', 'linux', 'dev.agent-password.prove-presence.policy');

/** Without the `--`, Node would take our `--env-file` for its own. */
const SHEBANG = '#!/usr/bin/env -S node --';

/** A hook runs before each of an agent's tool calls, so its exact command line skips the rest of the CLI. */
const HOOK_SHORTCUT = `if (process.argv[2] === 'hook' && process.argv.length === 4 && ${JSON.stringify(AGENTS)}.includes(process.argv[3]))
  process.exit(require('./hook.cjs').runHook(process.argv[3]));`;

const FOR_NODE: BuildOptions = {
  absWorkingDir: ROOT,
  bundle: true,
  platform: 'node',
  target: 'node20',
  // CommonJS starts faster than modules do, and `import()` becomes a lazy `require`.
  format: 'cjs',
  // A literal with \p{…} is costly to check, and is checked on loading even if it is never used.
  supported: { 'dynamic-import': false, 'regexp-unicode-property-escapes': false },
  define: { 'import.meta.dirname': '__dirname' },
  external: ['electron', ...Object.keys(manifest.dependencies)],
  // Its CommonJS build hides its own imports from a bundler.
  alias: { 'jsonc-parser': 'jsonc-parser/lib/esm/main.js' },
  outExtension: { '.js': '.cjs' },
  logLevel: 'warning',
};

const separateReplies: Plugin = {
  name: 'separate-replies',
  setup(bundler) {
    bundler.onResolve({ filter: /^\.\/replies\.ts$/ }, () => ({ path: './replies.cjs', external: true }));
  },
};

const separateAgents: Plugin = {
  name: 'separate-agents',
  setup(bundler) {
    bundler.onResolve({ filter: /^\.\.\/agents\/(hook|setup)\.ts$/ }, ({ path }) => ({
      path: `./${basename(path, '.ts')}.cjs`,
      external: true,
    }));
  },
};

const BUNDLES: BuildOptions[] = [
  {
    ...FOR_NODE,
    entryPoints: { cli: 'cli/main.ts' },
    outdir: 'dist',
    banner: { js: `${SHEBANG}\n'use strict';\n${HOOK_SHORTCUT}` },
    minify: true,
    plugins: [separateReplies, separateAgents],
  },
  { ...FOR_NODE, entryPoints: { replies: 'cli/replies.ts' }, outdir: 'dist', minify: true },
  { ...FOR_NODE, entryPoints: ['cli/agents/hook.ts', 'cli/agents/setup.ts'], outdir: 'dist', minify: true },
  { ...FOR_NODE, entryPoints: { headless: 'cli/headless/main.ts' }, outdir: 'dist' },
  { ...FOR_NODE, entryPoints: ['electron/main.ts', 'electron/preload.ts'], outdir: 'dist/app' },
  {
    absWorkingDir: ROOT,
    entryPoints: { page: 'renderer/main.tsx' },
    outdir: 'dist/app',
    bundle: true,
    minify: true,
    target: 'chrome130',
    jsx: 'automatic',
    logLevel: 'warning',
  },
];

export async function bundle(): Promise<void> {
  const app = join(ROOT, 'dist', 'app');
  rmSync(join(app, 'icons'), { recursive: true, force: true });
  await Promise.all(BUNDLES.map((options) => build(options)));
  cpSync(join(ROOT, 'renderer', 'index.html'), join(app, 'index.html'));
  cpSync(join(ROOT, 'build', 'icons', 'png'), join(app, 'icons'), { recursive: true });
  cpSync(POLKIT_POLICY, join(app, basename(POLKIT_POLICY)));
  chmodSync(CLI, 0o755);
}

if (import.meta.main) {
  await bundle();
}
