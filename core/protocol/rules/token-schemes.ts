/** The auth schemes that trade the secret for a short-lived token. */
import { isLoopbackName, parseHost } from './hosts.ts';
import { listed, type SchemeFacts } from './scheme-facts.ts';

/** Its host is spelled as a host rule must be, so that the human reads the very host that is dialled. */
function isEndpoint(text: string): boolean {
  const [, origin = ''] = /^(https?:\/\/[^/*]+)(\/[\w\-.~%!$&'()+,;=:@/?]*)?$/.exec(text) ?? [];
  const host = parseHost(origin);
  return host !== undefined && (host.scheme === 'https' || isLoopbackName(host.name));
}

function isListOf(part: RegExp): (text: string) => boolean {
  return (text) => listed(text).length > 0 && listed(text).every((each) => part.test(each));
}

export const OAUTH2: SchemeFacts = {
  title: 'OAuth 2',
  needs: 'client_id, with client_secret, refresh_token or both',
  options: {
    token_url: {
      help: 'The token endpoint: HTTPS, or HTTP on this computer',
      required: true,
      accepts: isEndpoint,
    },
    scope: { help: 'The scopes to ask for, with spaces between' },
    audience: { help: 'The API that the token is for, as Auth0 and others take it' },
    resource: { help: 'The API that the token is for, by RFC 8707' },
    client_auth: { help: 'How the client secret is sent; basic by default', choices: ['basic', 'post'] },
  },
  fields: (_options, stored) =>
    stored.includes('refresh_token')
      ? ['client_id', ...stored.filter((name) => name === 'client_secret'), 'refresh_token']
      : ['client_id', 'client_secret'],
};

export const GITHUB_APP: SchemeFacts = {
  title: 'GitHub App',
  needs: 'app_id, installation_id and private_key',
  options: {
    api_url: {
      help: 'For GitHub Enterprise, as in https://HOST/api/v3',
      accepts: (text) => isEndpoint(text) && !text.includes('?'),
    },
    repositories: {
      help: 'Only these, without their owner, as in shop,docs',
      accepts: isListOf(/^[\w.-]+$/),
    },
    permissions: {
      help: 'Only these, as in contents:read,issues:write',
      accepts: isListOf(/^[a-z_]+:(read|write|admin)$/),
    },
    send_as: {
      help: 'One form for every call; by default git and Git LFS get Basic, and all else a bearer token',
      choices: ['bearer', 'git'],
    },
  },
  fields: () => ['app_id', 'installation_id', 'private_key'],
};
