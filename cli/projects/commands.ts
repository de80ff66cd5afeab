/** `protect` and `unprotect`. They are a bundle of their own, so that no other command loads their parsers. */
import { BrokerClient } from '../broker-client.ts';
import type { Context } from '../command.ts';
import { protect as protectEnvFile } from '../dotenv/protect/protect.ts';
import { unprotect as unprotectEnvFile } from '../dotenv/protect/unprotect.ts';
import { findAll, findOne, type Selection } from './finding/selection.ts';
import { protectFiles } from './protect-files.ts';
import { unprotectFiles } from './unprotect-files.ts';

const ONLY_WITH_ALL = ['user', 'skip'];
const NOT_FOR_ONE_ENV_FILE = ['npmrc', 'presets', 'allow', 'expect'];

/** With a client of this bundle, whose errors are of this bundle's Failure class. */
function ownContext(context: Context): Context {
  const { args, broker } = context;
  return { ...context, broker: new BrokerClient(broker.appDir, args.get('passphrase-file'), broker.remote) };
}

/** Undefined for a single env file. */
function selectionOf({ args }: Context): Selection | undefined {
  args.refuseTogether('all', 'dialect');
  if (args.has('all')) {
    return findAll(args);
  }
  const selection = findOne(args.positionals[0] ?? '.env');
  const misplaced = [...ONLY_WITH_ALL, ...(selection ? [] : NOT_FOR_ONE_ENV_FILE)].find((name) =>
    args.has(name),
  );
  if (misplaced) {
    throw args.failure(`--${misplaced} goes only with --all.`);
  }
  return selection;
}

export function protect(given: Context): Promise<void> {
  const context = ownContext(given);
  const selection = selectionOf(context);
  return selection ? protectFiles(context, selection) : protectEnvFile(context);
}

export function unprotect(given: Context): Promise<void> {
  const context = ownContext(given);
  const selection = selectionOf(context);
  return selection ? unprotectFiles(context, selection) : unprotectEnvFile(context);
}
