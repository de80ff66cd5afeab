/** `credential docker`, by the protocol of docker-credential-helpers. Docker reads a failure's text from stdout. */
import { Failure, isRecord } from '../../../core/protocol/errors.ts';
import { visible } from '../../../core/protocol/text.ts';
import type { Context } from '../../command.ts';
import { readToolInput } from '../input.ts';
import { fieldsToRead, idsOf, type Login, loginsAmong, pairFrom, publicUsername, webUrl } from '../logins.ts';
import { obtainFields, readIfApproved, secondsToWait, warn } from '../obtain.ts';
import { DOCKER_TAG, isTagged, loginsAt, registriesAmong } from './registries.ts';

/** Docker compares this word for word, and then goes on with no login. */
const NOT_FOUND = 'credentials not found in native keychain';

type Operation = (context: Context, defaultSeconds: number) => Promise<void>;

function badInput(problem: string): Failure {
  return new Failure(
    'bad_input',
    problem,
    'Docker runs this helper itself, after: agent-password setup docker',
  );
}

async function storedLogins({ broker }: Context): Promise<Login[]> {
  return loginsAmong(await broker.call('secrets.list', {}));
}

async function readServer(): Promise<string> {
  const server = (await readToolInput()).toString().trim();
  if (server === '') {
    throw badInput('No registry came on stdin.');
  }
  return server;
}

async function loginAt(context: Context, server: string): Promise<Login | undefined> {
  const logins = loginsAt(await storedLogins(context), server);
  if (logins.length > 1) {
    throw new Failure(
      'conflict',
      `Several secrets match ${webUrl(server)?.host}: ${idsOf(logins)}.`,
      `Give the tag ${DOCKER_TAG} to just one of them: agent-password secret put <id> --tag ${DOCKER_TAG}`,
    );
  }
  return logins[0];
}

const get: Operation = async (context, defaultSeconds) => {
  const server = await readServer();
  const login = await loginAt(context, server);
  if (!login) {
    process.stdout.write(`${NOT_FOUND}\n`);
    process.exitCode = 1;
    return;
  }
  const reason = `Docker signs in to ${webUrl(server)?.host}`;
  const need = { id: login.secret.id, fields: fieldsToRead(login), reason, defaultSeconds };
  const { username, password } = pairFrom(login, await obtainFields(context, need));
  process.stdout.write(`${JSON.stringify({ ServerURL: server, Username: username, Secret: password })}\n`);
};

function parseLogin(text: string): { server: string; url: URL; username: string; password: string } {
  let given: unknown;
  try {
    given = JSON.parse(text);
  } catch {
    throw badInput('The input is not JSON.');
  }
  const textOf = (key: string): string => {
    const value = isRecord(given) ? given[key] : undefined;
    if (typeof value !== 'string' || value === '') {
      throw badInput(`The input has no ${key}.`);
    }
    return value;
  };
  const server = textOf('ServerURL');
  const url = webUrl(server);
  if (!url) {
    throw badInput('The ServerURL is not the address of a registry.');
  }
  return { server, url, username: textOf('Username'), password: textOf('Secret') };
}

/** Adds a new login. Replacing one takes a proof, like any change to a secret. */
const store: Operation = async (context, defaultSeconds) => {
  const { server, url, username, password } = parseLogin((await readToolInput()).toString());
  const login = await loginAt(context, server);
  const id = login?.secret.id ?? `${DOCKER_TAG}/${url.host.replace(/[^\w.-]+/g, '-')}`;
  if (login) {
    // After a login with the stored password, Docker stores that again.
    const seconds = secondsToWait(context, defaultSeconds);
    const { values } = await readIfApproved(context, { id, fields: fieldsToRead(login) }, seconds);
    const stored = pairFrom(login, values);
    if (stored.username === username && stored.password === password) {
      return;
    }
    if (!isTagged(login)) {
      throw new Failure(
        'conflict',
        `The login was not stored: ${id} already serves ${url.host}, and may serve more than Docker.`,
        `Use that secret with no docker login, or let Docker replace it: agent-password secret put ${id} --tag ${DOCKER_TAG}`,
      );
    }
  }
  await context.broker.call('secret.put', {
    id,
    username,
    fields: [
      ...(login?.secret.fields.includes('username') ? [{ name: 'username', value: username }] : []),
      { name: login?.passwordField ?? 'password', value: password },
    ],
    ...(!login && { type: 'login', url: url.origin, tags: [DOCKER_TAG] }),
  });
  warn(context, `${login ? 'replaced' : 'stored'} the login for ${url.host} in the vault, as ${id}.`);
};

const erase: Operation = async (context) => {
  const logins = loginsAt(await storedLogins(context), await readServer());
  if (logins.length > 0) {
    throw new Failure(
      'conflict',
      `The vault keeps ${idsOf(logins)}, since docker logout deletes no secret.`,
      'End the access with agent-password grants revoke <id>, or delete it with agent-password secret delete <id>',
    );
  }
};

const list: Operation = async (context) => {
  const logins = await storedLogins(context);
  const entries = registriesAmong(logins, []).flatMap((name) =>
    loginsAt(logins, name).map((login) => [name, publicUsername(login) ?? '']),
  );
  process.stdout.write(`${JSON.stringify(Object.fromEntries(entries))}\n`);
};

const OPERATIONS = new Map(Object.entries({ get, store, erase, list }));

export async function answerDocker(context: Context, defaultSeconds: number): Promise<void> {
  try {
    const operation = OPERATIONS.get(context.args.at(0));
    if (!operation) {
      throw context.args.failure(`The operation must be one of: ${[...OPERATIONS.keys()].join(', ')}.`);
    }
    await operation(context, defaultSeconds);
  } catch (error) {
    if (error instanceof Failure) {
      process.stdout.write(`${visible(`agent-password: ${error.message}`)}\n`);
    }
    throw error;
  }
}
