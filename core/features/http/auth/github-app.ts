/** A GitHub App signs a JWT with its private key, and trades that for a token of one installation. */
import { type KeyObject, sign } from 'node:crypto';
import { Failure } from '../../../protocol/errors.ts';
import { listed } from '../../../protocol/rules/scheme-facts.ts';
import { setBasic } from './basic.ts';
import { isGitCall } from './git.ts';
import { privateKey } from './keys.ts';
import type { Keying, Scheme, Signing, Token } from './scheme.ts';
import { isToken, noToken, replyMembers } from './token-reply.ts';

const USUAL_API = 'https://api.github.com';
/** GitHub takes no JWT from the future or good for over ten minutes, so both ends allow for a wrong clock. */
const BACKDATED_SECONDS = 60;
const JWT_SECONDS = 540;
const TOKEN_SECONDS = 3600;

const NEXT_STEPS: Record<number, string> = {
  401: "The human can check app_id, private_key and this machine's clock.",
  403: 'The human can check whether the installation is suspended.',
  404: 'The human can check installation_id, and the option api_url.',
  422: 'The human can check that the installation has the repositories and permissions in the options.',
};

function readKey(keying: Keying): KeyObject {
  return privateKey(keying, 'private_key', 'RSA');
}

function newJwt(signing: Signing): string {
  const now = Math.floor(Date.now() / 1000);
  const appId = signing.field('app_id').trim();
  const claims = {
    iat: now - BACKDATED_SECONDS,
    exp: now + JWT_SECONDS,
    iss: /^\d+$/.test(appId) ? Number(appId) : appId,
  };
  const signed = [{ alg: 'RS256', typ: 'JWT' }, claims]
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
    .join('.');
  return `${signed}.${sign('sha256', Buffer.from(signed), readKey(signing)).toString('base64url')}`;
}

function tokenUrl({ id, options, field }: Signing): URL {
  const installation = field('installation_id').trim();
  if (!/^\d+$/.test(installation)) {
    throw new Failure(
      'bad_input',
      `${id}:installation_id is not a number.`,
      "The human finds it at the end of the URL of the installation's settings.",
    );
  }
  const api = (options.api_url ?? USUAL_API).replace(/\/$/, '');
  return new URL(`${api}/app/installations/${installation}/access_tokens`);
}

function narrowing({ options: { repositories, permissions } }: Signing): Buffer {
  const wanted = {
    repositories: repositories && listed(repositories),
    permissions: permissions && Object.fromEntries(listed(permissions).map((each) => each.split(':'))),
  };
  return Buffer.from(JSON.stringify(wanted));
}

async function obtain(signing: Signing): Promise<Token> {
  const url = tokenUrl(signing);
  const jwt = newJwt(signing);
  signing.scrub(jwt);
  const headers = new Map([
    ['accept', 'application/vnd.github+json'],
    ['authorization', `Bearer ${jwt}`],
    ['content-type', 'application/json'],
  ]);
  const { status, body } = await signing.exchange({ method: 'POST', url, headers }, narrowing(signing));
  const { token, expires_at: expiry } = replyMembers(body);
  if (status !== 201 || !isToken(token)) {
    throw noToken(signing.id, url, `status ${status}`, NEXT_STEPS[status] ?? 'Try again later.');
  }
  const seconds = typeof expiry === 'string' ? (Date.parse(expiry) - Date.now()) / 1000 : 0;
  return { value: token, expiresInSeconds: seconds > 0 ? Math.min(seconds, TOKEN_SECONDS) : undefined };
}

export const githubApp: Scheme = {
  readKey,
  async apply(signing) {
    const { request, options } = signing;
    const token = await signing.token(() => obtain(signing));
    if (options.send_as === undefined ? isGitCall(request) : options.send_as === 'git') {
      setBasic(signing, `x-access-token:${token}`);
    } else {
      request.headers.set('authorization', `Bearer ${token}`);
    }
  },
};
