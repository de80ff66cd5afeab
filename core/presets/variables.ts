/** The variables that a secret fills under `run`, besides its usual names. Only its metadata decides. */
import { MAIN_FIELDS } from '../protocol/references.ts';

export interface DescribedSecret {
  id: string;
  type: string;
  fields: string[];
  service: string | null;
  url: string | null;
  rules?: { hosts: string[] } | null | undefined;
  variables?: Record<string, string> | undefined;
}

/** Each variable with the field that fills it. */
export type FieldsByVariable = Record<string, string>;

/** For each service, its domain and the variable that its own tools read a key from. */
const SERVICES: Record<string, [domain: string, variable: string]> = {
  anthropic: ['anthropic.com', 'ANTHROPIC_API_KEY'],
  cloudflare: ['cloudflare.com', 'CLOUDFLARE_API_TOKEN'],
  gemini: ['generativelanguage.googleapis.com', 'GEMINI_API_KEY'],
  github: ['github.com', 'GH_TOKEN'],
  gitlab: ['gitlab.com', 'GITLAB_TOKEN'],
  openai: ['openai.com', 'OPENAI_API_KEY'],
  openrouter: ['openrouter.ai', 'OPENROUTER_API_KEY'],
  sentry: ['sentry.io', 'SENTRY_AUTH_TOKEN'],
  stripe: ['stripe.com', 'STRIPE_API_KEY'],
  vercel: ['vercel.com', 'VERCEL_TOKEN'],
};

/** Each variable takes the first of its fields that the secret has. */
const POSTGRES = {
  PGHOST: ['host'],
  PGPORT: ['port'],
  PGDATABASE: ['database', 'dbname'],
  PGUSER: ['username', 'user'],
  PGPASSWORD: ['password'],
  PGSSLMODE: ['sslmode'],
};

const AWS = {
  AWS_ACCESS_KEY_ID: ['access_key_id'],
  AWS_SECRET_ACCESS_KEY: ['secret_access_key'],
  AWS_SESSION_TOKEN: ['session_token'],
};

const OTHER_DATABASES = /mysql|maria|mongo|redis|oracle|mssql|sql ?server/i;

function filled(choices: Record<string, string[]>, fields: string[]): FieldsByVariable {
  return Object.fromEntries(
    Object.entries(choices).flatMap(([name, wanted]) => {
      const field = wanted.find((each) => fields.includes(each));
      return field === undefined ? [] : [[name, field]];
    }),
  );
}

function hostnameOf(address: string): string {
  const url = address.includes('://') ? address : `https://${address}`;
  return URL.canParse(url) ? new URL(url).hostname : '';
}

/** A host outranks a name, so that the token of a company's own GitHub is never sent to github.com. */
function serviceVariable({ id, service, url, rules }: DescribedSecret): string | undefined {
  const hosts = (rules?.hosts ?? (url ? [url] : [])).map(hostnameOf);
  const names = [service, id.split('/').at(-1)].map((name) => name?.toLowerCase());
  const found = Object.entries(SERVICES).find(([name, [domain]]) =>
    hosts.length > 0
      ? hosts.some((host) => host === domain || host.endsWith(`.${domain}`))
      : names.includes(name),
  );
  return found?.[1][1];
}

/** What a secret fills when no variables are stored with it. */
export function defaultVariables(secret: DescribedSecret): FieldsByVariable {
  const { id, type, fields, service, url } = secret;
  if (type === 'database') {
    return OTHER_DATABASES.test(`${id} ${service} ${url}`) ? {} : filled(POSTGRES, fields);
  }
  if (fields.includes('access_key_id') && fields.includes('secret_access_key')) {
    return filled(AWS, fields);
  }
  const name = serviceVariable(secret);
  return name === undefined ? {} : filled({ [name]: MAIN_FIELDS }, fields);
}

export function variablesOf(secret: DescribedSecret): FieldsByVariable {
  const stored = secret.variables && Object.entries(secret.variables);
  return stored
    ? Object.fromEntries(stored.filter(([, field]) => secret.fields.includes(field)))
    : defaultVariables(secret);
}

/** As in "PGUSER from username, PGPASSWORD from password". */
export function describeVariables(variables: FieldsByVariable): string {
  return Object.entries(variables)
    .map(([name, field]) => (field === 'value' ? name : `${name} from ${field}`))
    .join(', ');
}
