/** RFC 6749: the client credentials grant (4.4), or the refresh grant (6) for a secret with a refresh token. */
import type { Scheme, Signing, Token } from './scheme.ts';
import { isToken, noToken, replyMembers } from './token-reply.ts';

const PASSED_OPTIONS = ['scope', 'audience', 'resource'];
const USUAL_HINT = 'Try again. If it lasts, the human can check the option token_url.';

const NEXT_STEPS = new Map<unknown, string>([
  ['invalid_request', 'The human can check the auth options; some servers want client_auth=post.'],
  ['invalid_client', 'The human can check client_id and client_secret; some servers want client_auth=post.'],
  ['invalid_grant', 'The grant has expired or was revoked. The human can store a new refresh_token.'],
  ['unauthorized_client', 'The human can allow this grant type for the client, at the server.'],
  ['unsupported_grant_type', 'The human can check token_url, and whether the server needs a refresh_token.'],
  ['invalid_scope', 'The human can correct the option scope.'],
  ['access_denied', 'The human can check what the client may do, at the server.'],
  ['server_error', 'Try again later.'],
  ['temporarily_unavailable', 'Try again later.'],
]);

function formEncoded(text: string): string {
  return encodeURIComponent(text).replaceAll('%20', '+');
}

function authenticate(
  { options, stored, field, scrub }: Signing,
  headers: Map<string, string>,
  form: URLSearchParams,
): void {
  const clientId = field('client_id').trim();
  const clientSecret = stored.includes('client_secret') ? field('client_secret').trim() : '';
  if (clientSecret === '') {
    form.set('client_id', clientId);
  } else if (options.client_auth === 'post') {
    form.set('client_id', clientId);
    form.set('client_secret', clientSecret);
  } else {
    const encoded = btoa(`${formEncoded(clientId)}:${formEncoded(clientSecret)}`);
    scrub(encoded);
    headers.set('authorization', `Basic ${encoded}`);
  }
}

function grantForm({ options }: Signing, refreshToken: string | undefined): URLSearchParams {
  const form = new URLSearchParams(
    refreshToken === undefined
      ? { grant_type: 'client_credentials' }
      : { grant_type: 'refresh_token', refresh_token: refreshToken.trim() },
  );
  for (const [name, value] of Object.entries(options)) {
    if (PASSED_OPTIONS.includes(name)) {
      form.set(name, value);
    }
  }
  return form;
}

/** Some servers report an error with the status 200, and some give the lifetime as a string. */
function tokenIn(id: string, url: URL, status: number, reply: Record<string, unknown>): Token {
  const nextStep = NEXT_STEPS.get(reply.error);
  if (nextStep !== undefined) {
    throw noToken(id, url, String(reply.error), nextStep);
  }
  if (status !== 200) {
    throw noToken(id, url, `status ${status}`, USUAL_HINT);
  }
  const { access_token: value, token_type: type = 'bearer', expires_in: life } = reply;
  if (!isToken(value) || typeof type !== 'string' || type.toLowerCase() !== 'bearer') {
    throw noToken(id, url, 'its reply holds no usable bearer token', USUAL_HINT);
  }
  const seconds = typeof life === 'string' ? Number(life) : life;
  return { value, expiresInSeconds: typeof seconds === 'number' && seconds > 0 ? seconds : undefined };
}

async function obtain(signing: Signing): Promise<Token> {
  const { id, options, stored, exchange, latest, replace, scrub } = signing;
  const url = new URL(options.token_url ?? '');
  const refreshToken = stored.includes('refresh_token') ? latest('refresh_token') : undefined;
  const form = grantForm(signing, refreshToken);
  const headers = new Map([
    ['accept', 'application/json'],
    ['content-type', 'application/x-www-form-urlencoded'],
  ]);
  authenticate(signing, headers, form);
  const { status, body } = await exchange({ method: 'POST', url, headers }, Buffer.from(form.toString()));
  const reply = replyMembers(body);
  for (const token of [reply.access_token, reply.refresh_token, reply.id_token].filter(isToken)) {
    scrub(token);
  }
  // Before the rest is judged: the old one is spent, whatever else the server got wrong.
  if (
    refreshToken !== undefined &&
    isToken(reply.refresh_token) &&
    reply.refresh_token !== refreshToken.trim()
  ) {
    replace('refresh_token', { from: refreshToken, to: reply.refresh_token });
  }
  return tokenIn(id, url, status, reply);
}

export const oauth2: Scheme = {
  async apply(signing) {
    const token = await signing.token(() => obtain(signing));
    signing.request.headers.set('authorization', `Bearer ${token}`);
  },
};
