/** `credential git`. Git hands a password that worked to every helper on its list, so ours answers only if it is alone there. */
import { Failure, hasCode } from '../../../core/protocol/errors.ts';
import { hostsCover } from '../../../core/protocol/rules/hosts.ts';
import type { Context } from '../../command.ts';
import { routeIn } from '../../run/proxy/node/route.ts';
import { readToolInput } from '../input.ts';
import { fieldsToRead, idsOf, type Login, loginsAmong, pairFrom } from '../logins.ts';
import { obtainFields, warn } from '../obtain.ts';
import { runDisplaced } from './displaced.ts';
import { mayHaveBeenGiven, recordGiven } from './given-logins.ts';
import { loginsFor } from './matching.ts';
import { credentialLines, parseAttributes, type Target, targetOf } from './protocol.ts';
import { describeHelper, type Helpers, helpersFor, readSettings, type Setting } from './settings.ts';

/** The proxy replaces whatever git sends. */
const PROXY_PLACEHOLDER = { username: 'agent-password', password: 'added-by-the-proxy' };

interface Query {
  input: Buffer;
  target: Target;
  helpers: Helpers;
}

function isProxied({ origin }: Target): boolean {
  return hostsCover(routeIn(process.env)?.hosts ?? [], new URL(origin));
}

/** Undefined if the vault cannot be asked, which must not keep git from the user's other logins. */
async function matches(context: Context, { target, helpers }: Query): Promise<Login[] | undefined> {
  try {
    return loginsFor(loginsAmong(await context.broker.call('secrets.list', {})), target, helpers.chosen);
  } catch (error) {
    if (hasCode(error, 'no_vault')) {
      return [];
    }
    if (!(error instanceof Failure)) {
      throw error;
    }
    warn(context, `the vault was not searched for ${target.origin}. ${error.message} ${error.hint}`);
    return undefined;
  }
}

function wouldBePassedOn(id: string, others: Setting[]): Failure {
  const scopes = others.map(({ scope }) => scope);
  const isInRepository = scopes.includes('local') || scopes.includes('worktree');
  return new Failure(
    'conflict',
    `${id} was not asked for, because git would pass it on to another helper: ${others.map(describeHelper).join(', ')}.`,
    scopes.includes('command')
      ? "Leave that helper out of git's command line and environment."
      : `Make ours the only helper for this host: agent-password setup git --secret ${id}${isInRepository ? ' --scope project' : ''}`,
  );
}

async function get(context: Context, query: Query, defaultSeconds: number): Promise<string | Buffer> {
  const { input, target, helpers } = query;
  if (isProxied(target)) {
    return helpers.others.length === 0 ? credentialLines('the proxy', PROXY_PLACEHOLDER) : '';
  }
  const logins = (await matches(context, query)) ?? [];
  const [login] = logins;
  if (!login) {
    return runDisplaced(helpers.displaced, 'get', input);
  }
  if (logins.length > 1) {
    throw new Failure(
      'conflict',
      `Several secrets match ${target.origin}: ${idsOf(logins)}.`,
      "Choose one with agent-password setup git --secret <id>, or put its username in the remote's URL.",
    );
  }
  const { id } = login.secret;
  if (helpers.others.length > 0) {
    throw wouldBePassedOn(id, helpers.others);
  }
  const reason = `Git signs in to ${target.origin}`;
  const values = await obtainFields(context, { id, fields: fieldsToRead(login), reason, defaultSeconds });
  const pair = pairFrom(login, values, target.username);
  if (helpers.displaced.length > 0) {
    recordGiven(context.broker.appDir, target.origin, pair.username);
  }
  return credentialLines(id, pair);
}

function passOn(context: Context, { input, target, helpers }: Query, operation: string): void {
  if (helpers.displaced.length === 0) {
    return;
  }
  if (mayHaveBeenGiven(context.broker.appDir, target.origin, target.username ?? '')) {
    warn(
      context,
      `git's other helpers were not told of this login for ${target.origin}, because it may be one that the vault gave within the last day.`,
    );
  } else {
    runDisplaced(helpers.displaced, operation, input);
  }
}

/** Neither changes the vault. What may be a value of ours goes to no other helper. */
async function storeOrErase(context: Context, query: Query, operation: string): Promise<void> {
  const { target, helpers } = query;
  const mayBeOursRejected = operation === 'erase' && helpers.others.length === 0;
  if (isProxied(target) || (helpers.displaced.length === 0 && !mayBeOursRejected)) {
    return;
  }
  const logins = await matches(context, query);
  if (logins?.length === 0) {
    passOn(context, query, operation);
  } else if (logins && mayBeOursRejected) {
    warn(
      context,
      `${target.origin} rejected the login. The vault keeps ${idsOf(logins)} unchanged. If it is out of date, the human replaces it in the app or with agent-password secret put.`,
    );
  }
}

export async function answerGit(context: Context, defaultSeconds: number): Promise<void> {
  const operation = context.args.at(0);
  // The protocol asks a helper to ignore operations that it does not know.
  if (!['get', 'store', 'erase'].includes(operation)) {
    return;
  }
  try {
    const input = await readToolInput();
    const target = targetOf(parseAttributes(input.toString()));
    const query = target && { input, target, helpers: helpersFor(readSettings(), target) };
    if (query && operation === 'get') {
      process.stdout.write(await get(context, query, defaultSeconds));
    } else if (query) {
      await storeOrErase(context, query, operation);
    }
  } catch (error) {
    // Git ignores a helper's exit code, and would go on to ask for a password.
    process.stdout.write(operation === 'get' ? 'quit=1\n' : '');
    throw error;
  }
}
