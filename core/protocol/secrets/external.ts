/** Where a field is kept when it is not in the vault: 1Password, AWS Secrets Manager, HashiCorp Vault or Bitwarden. */

export type Target =
  | { program: 'op'; reference: string }
  | {
      program: 'aws';
      secretId: string;
      region: string | undefined;
      profile: string | undefined;
      /** The member to take, when the secret is a JSON object. */
      key: string | undefined;
    }
  | {
      program: 'vault';
      address: string;
      namespace: string | undefined;
      /** With its mount, as `vault kv get` takes it. */
      path: string;
      key: string;
      /** The id of the secret that holds the token. It names the server, so no token is sent to another. */
      signIn: string;
    }
  | {
      program: 'bw';
      itemId: string;
      part: string;
      /** The name of a custom field, where `part` is `fields`. */
      fieldName: string | undefined;
      /** The id of the secret that holds the session. */
      signIn: string;
    };

export const TARGET_RULE =
  'write op://vault/item/field, vault://host:port/mount/path#key, bw://item-id/password, ' +
  'or aws-sm://name-or-arn with ?region=R&profile=P and #json-key if needed';

const LONGEST_TARGET = 500;
const ONE_PASSWORD = /^op:\/\/[\w .-]+(\/[\w .-]+){2,3}(\?[\w=&-]+)?$/;
/** A name has no colon, so that the AWS CLI can never take it for file:// and read a file instead. */
const AWS =
  /^aws-sm:\/\/(arn:aws[a-z-]*:secretsmanager:[a-z\d-]+:\d{12}:secret:[\w/+=.@-]+|[\w/+=.@-]+)(?:\?([^#]+))?(?:#([\w .:/-]+))?$/;
const AWS_OPTION = /^(region|profile)=(\w[\w.@+-]*)$/;
/** Each part of a path starts with a letter, a digit or _, so it is never an option, `@file` or `..`. */
const VAULT =
  /^vault(\+http)?:\/\/([a-z\d][a-z\d.-]{0,149})(?::([1-9]\d{0,4}))?((?:\/\w[\w.@+=-]*){2,})(?:\?namespace=(\w[\w/-]*))?#([\w .:/-]+)$/;
const LOOPBACK_HOSTS = ['127.0.0.1', 'localhost'];
const LAST_PORT = 65_535;
/** By id only: for a name bw searches, and another item could come to match. */
const BITWARDEN =
  /^bw:\/\/([\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12})\/(?:(password|username|totp|notes)|fields\/([\w .:/-]+))$/;

function vaultTarget(text: string): Target | undefined {
  const [, plain, host, port, path, namespace, key] = VAULT.exec(text) ?? [];
  if (!host || !path || !key || Number(port) > LAST_PORT || (plain && !LOOPBACK_HOSTS.includes(host))) {
    return undefined;
  }
  const address = `${plain ? 'http' : 'https'}://${host}${port ? `:${port}` : ''}`;
  // A host has no _, so no two addresses share an id.
  const signIn = `vault-token/${plain ? 'http/' : ''}${host}${port ? `_${port}` : ''}`;
  return { program: 'vault', address, namespace, path: path.slice(1), key, signIn };
}

function bitwardenTarget(text: string): Target | undefined {
  const [, itemId, part = 'fields', fieldName] = BITWARDEN.exec(text) ?? [];
  return itemId ? { program: 'bw', itemId, part, fieldName, signIn: 'bitwarden-session' } : undefined;
}

function awsTarget(text: string): Target | undefined {
  const [, secretId, query, key] = AWS.exec(text) ?? [];
  const pairs = (query?.split('&') ?? []).map((pair) => AWS_OPTION.exec(pair));
  const options = new Map(pairs.map((match) => [match?.[1], match?.[2]]));
  if (secretId === undefined || options.has(undefined) || options.size < pairs.length) {
    return undefined;
  }
  return { program: 'aws', secretId, region: options.get('region'), profile: options.get('profile'), key };
}

/** Accepts ASCII only, so that no target can pass for another in an approval. */
export function parseTarget(text: string): Target | undefined {
  if (text.length > LONGEST_TARGET) {
    return undefined;
  }
  return ONE_PASSWORD.test(text)
    ? { program: 'op', reference: text }
    : (awsTarget(text) ?? vaultTarget(text) ?? bitwardenTarget(text));
}
