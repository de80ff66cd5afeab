/** Which commands call a package registry, and so have a use for its token. */
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { managerCall } from '../shell/package-managers.ts';
import type { Step } from '../shell/steps.ts';
import { foldersUpFrom, type RegistryCall } from './config-files.ts';

/** With their aliases. pnpm and Yarn take any other word for a script's name. */
const SUBCOMMANDS = new Set(
  `access add audit ci cit clean-install create ddp dedupe deprecate dist-tag dist-tags dlx fetch find-dupes global i ic
   import in info init install install-ci-test install-clean install-test it logout org outdated owner ping profile
   prune publish r remove rm search show stage star stars tag team token trust un undeprecate uninstall unpublish unstar
   up update upgrade upgrade-interactive v view whoami`.split(/\s+/),
);
/** These take a package from the registry only if they are given its name. */
const WITH_A_PACKAGE = /^(init|pack|diff|bugs|docs|repo|cache)$/;
const PACKAGE_RUNNER = /^(npx|npm|pnpx|pnpm|yarn)$/;
const RELEASE_TOOL =
  /^(semantic-release|release-it|np|ncu|npm-check-updates|(lerna|changeset) (publish|bootstrap))( |$)/;

function managerNamed(name: string): RegistryCall['manager'] {
  if (name === 'yarn') {
    return name;
  }
  return name.startsWith('pnp') ? 'pnpm' : 'npm';
}

function usesRegistry({ program, args }: Step): boolean {
  const call = program === 'bun' ? undefined : managerCall(program, args);
  if (!call || args.some((word) => /^(--help|-h|--version|-v)$/.test(word))) {
    return false;
  }
  const { subcommand, rest } = call;
  if (WITH_A_PACKAGE.test(subcommand)) {
    return subcommand === 'cache' ? rest[0] === 'add' : rest.length > 0;
  }
  return SUBCOMMANDS.has(subcommand) || ['yarn ', 'pnpm deploy'].includes(`${program} ${subcommand}`);
}

/** `npx vitest` starts what is installed, and fetches anything else. `dlx` always fetches. */
function fetchesProgram({ program, args, folder, wrappers, command }: Step, runner: string): boolean {
  const own = command.words.slice(0, command.words.length - args.length);
  if (runner === 'pnpx' || own.includes('dlx')) {
    return true;
  }
  const namesPackage = own.some((word) => /^(-p|--package(=.*)?|[^-].*@[^/]*|@.*)$/.test(word));
  const isInstalled = foldersUpFrom(folder).some((each) =>
    existsSync(join(each, 'node_modules', '.bin', program)),
  );
  return wrappers.some((name) => /^np[mx]$/.test(name)) && (namesPackage || !isInstalled);
}

export function registryCallOf(step: Step): RegistryCall | undefined {
  const { program, args, wrappers, command } = step;
  const runner = wrappers.find((name) => PACKAGE_RUNNER.test(name));
  const isOwnCall = usesRegistry(step);
  if (
    !isOwnCall &&
    !RELEASE_TOOL.test([program, ...args].join(' ')) &&
    !(runner && fetchesProgram(step, runner))
  ) {
    return undefined;
  }
  return {
    manager: managerNamed(isOwnCall ? program : (runner ?? 'npm')),
    folder: resolve(step.folder, ...(managerCall(program, args)?.folders ?? [])),
    isGlobal: isOwnCall && /(^| )(-g|--global|--location[= ]global)( |$)/.test(args.join(' ')),
    namesUserFile: command.words.some((word) => /^(--|npm_config_)userconfig(=|$)/i.test(word)),
  };
}
