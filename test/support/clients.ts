/** Runs a real outside program twice, without the product and with it, and compares what it got. */
import assert from 'node:assert/strict';
import { fetchCondaPackage, fetchNpmPackages } from '../../build/test-clients.ts';
import { needs, skipBecause } from './needs.ts';

/** Turns off the telemetry, update checks and metadata look-ups of every client that the tests run. */
export const QUIET = {
  AWS_EC2_METADATA_DISABLED: 'true',
  CHECKPOINT_DISABLE: '1',
  DOTENV_CONFIG_QUIET: 'true',
  DO_NOT_TRACK: '1',
  GH_NO_UPDATE_NOTIFIER: '1',
  GH_NO_EXTENSION_UPDATE_NOTIFIER: '1',
  GH_TELEMETRY: '0',
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_TERMINAL_PROMPT: '0',
  NEXT_TELEMETRY_DISABLED: '1',
  PIP_CONFIG_FILE: '/dev/null',
  PIP_DISABLE_PIP_VERSION_CHECK: '1',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  npm_config_update_notifier: 'false',
};

function fetched(name, systemNeeds, fetch, hint) {
  const options = needs(...systemNeeds);
  const folder = options.skip ? undefined : fetch();
  return { folder, options: options.skip || folder ? options : skipBecause(`needs ${name}, ${hint}`) };
}

/** `folder` is a `node_modules` with those versions, and `options` are for `describe` or `test`. */
export function npmClient(name, dependencies, ...systemNeeds) {
  return fetched(name, systemNeeds, () => fetchNpmPackages(name, dependencies), 'which npm could not fetch');
}

/** `folder` is the package's prefix. */
export function condaClient(name, version, ...systemNeeds) {
  const hint = 'which micromamba fetches from conda-forge: install micromamba';
  return fetched(name, systemNeeds, () => fetchCondaPackage(name, version), hint);
}

/** Runs a command line with the clients kept quiet. It must succeed. */
export async function succeed(user, [file, ...args], options = {}) {
  const result = await user.spawn(file, args, { ...options, env: { ...QUIET, ...options.env } }).finished;
  assert.equal(result.code, 0, `${[file, ...args].join(' ')}\n${result.stdout}${result.stderr}`);
  return result;
}

/**
 * Calls `scenario(run, side)` for the side `direct` and then for `through`, and asserts that both return the same.
 * `run(command, options)` runs a command line that must succeed. Directly it gets the variables in `direct`, such
 * as the real key. Through the product it is started by `agent-password run` with the options in `through`.
 */
export async function sameBothWays(user, { direct = {}, through = [] }, scenario) {
  const expected = await scenario(
    (command, options) => succeed(user, command, { ...options, env: { ...direct, ...options?.env } }),
    'direct',
  );
  const actual = await scenario(
    (command, options) => succeed(user, [...user.program, 'run', ...through, '--', ...command], options),
    'through',
  );
  assert.notEqual(expected, undefined, 'The scenario must return what the client got.');
  assert.deepEqual(actual, expected);
  return actual;
}
