/** Where a field is kept when it is not in the vault: 1Password or AWS Secrets Manager. */

export type Target =
  | { program: 'op'; reference: string }
  | {
      program: 'aws';
      secretId: string;
      region: string | undefined;
      profile: string | undefined;
      /** The member to take, when the secret is a JSON object. */
      key: string | undefined;
    };

export const TARGET_RULE =
  'write op://vault/item/field, or aws-sm://name-or-arn with ?region=R&profile=P and #json-key if needed';

const LONGEST_TARGET = 500;
const ONE_PASSWORD = /^op:\/\/[\w .-]+(\/[\w .-]+){2,3}(\?[\w=&-]+)?$/;
/** A name has no colon, so that the AWS CLI can never take it for file:// and read a file instead. */
const AWS =
  /^aws-sm:\/\/(arn:aws[a-z-]*:secretsmanager:[a-z\d-]+:\d{12}:secret:[\w/+=.@-]+|[\w/+=.@-]+)(?:\?([^#]+))?(?:#([\w .:/-]+))?$/;
const AWS_OPTION = /^(region|profile)=(\w[\w.@+-]*)$/;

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
  return ONE_PASSWORD.test(text) ? { program: 'op', reference: text } : awsTarget(text);
}
