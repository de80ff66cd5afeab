/** The auth schemes as data: their options, and the fields of the secret that each needs. `core/features/http/auth` has the code. */
import { isHeaderValue } from './headers.ts';
import {
  type AuthOptions,
  FIELD_OPTION,
  fillTemplate,
  isSettableHeader,
  mainField,
  type OptionFacts,
  type SchemeFacts,
} from './scheme-facts.ts';
import { AWS_SIGV4, HMAC, MESSAGE_SIGNATURE } from './signing-schemes.ts';
import { GITHUB_APP, OAUTH2 } from './token-schemes.ts';

export type { AuthOptions, OptionFacts, SchemeFacts };

function templateFields(options: AuthOptions, stored: readonly string[]): string[] {
  const fields = new Set<string>();
  for (const template of Object.values(options)) {
    fillTemplate(template, stored, (field) => {
      fields.add(field);
      return '';
    });
  }
  return [...fields];
}

function isUsername(text: string): boolean {
  return !text.includes(':');
}

export const AUTH_SCHEMES = {
  bearer: {
    title: 'Bearer token',
    needs: 'value, token or password',
    options: {
      field: FIELD_OPTION,
      git_username: {
        help: 'If set, git and Git LFS get the token as the password of this user',
        accepts: isUsername,
      },
    },
    fields: (options, stored) => [options.field ?? mainField(stored)],
  },
  basic: {
    title: 'Basic',
    needs: 'username and password; or a key alone, which is sent as the username',
    options: {
      username: {
        help: 'A fixed username, such as x-access-token',
        accepts: isUsername,
      },
      field: FIELD_OPTION,
    },
    fields: (options, stored) => [
      ...new Set([
        ...(options.username === undefined && stored.includes('username') ? ['username'] : []),
        options.field ?? mainField(stored),
      ]),
    ],
  },
  header: {
    title: 'Named headers',
    needs: 'those that the templates name',
    options: {},
    acceptsName: isSettableHeader,
    fields: templateFields,
  },
  query: {
    title: 'Query parameter',
    needs: 'those that the templates name',
    options: {},
    acceptsName: (name) => /^[\w.-]{1,100}$/.test(name),
    fields: templateFields,
  },
  oauth2: OAUTH2,
  'github-app': GITHUB_APP,
  hmac: HMAC,
  'aws-sigv4': AWS_SIGV4,
  'message-signature': MESSAGE_SIGNATURE,
} as const satisfies Record<string, SchemeFacts>;

export type SchemeName = keyof typeof AUTH_SCHEMES;

export interface Auth {
  scheme: SchemeName;
  options: AuthOptions;
}

export const SCHEME_NAMES = Object.keys(AUTH_SCHEMES) as SchemeName[];

export function authFields({ scheme, options }: Auth, stored: readonly string[]): string[] {
  return AUTH_SCHEMES[scheme].fields(options, stored);
}

function optionProblem(facts: SchemeFacts, name: string, value: string): string | undefined {
  if (facts.acceptsName) {
    return facts.acceptsName(name) && isHeaderValue(value) ? undefined : `${name} cannot be set`;
  }
  const option = Object.hasOwn(facts.options, name) ? facts.options[name] : undefined;
  if (!option) {
    return `it has no option ${name}, only: ${Object.keys(facts.options).join(', ')}`;
  }
  if (option.choices && !option.choices.includes(value)) {
    return `its option ${name} must be one of: ${option.choices.join(', ')}`;
  }
  return option.accepts?.(value) === false ? `its option ${name} is not valid (${option.help})` : undefined;
}

/** What is wrong with it, if anything. */
export function authProblem({ scheme, options }: Auth): string | undefined {
  const facts: SchemeFacts = AUTH_SCHEMES[scheme];
  const missing = Object.keys(facts.options).find(
    (name) => facts.options[name]?.required && options[name] === undefined,
  );
  if (missing !== undefined) {
    return `it needs the option ${missing}`;
  }
  if (facts.acceptsName && templateFields(options, []).length === 0) {
    return `name what gets the value, as in ${scheme}:${scheme === 'header' ? 'X-Api-Key' : 'key'}`;
  }
  const problem = Object.entries(options)
    .map(([name, value]) => optionProblem(facts, name, value))
    .find(Boolean);
  return problem ?? facts.conflict?.(options);
}
