import type { Target } from '../protocol/secrets/external.ts';
import { asText, memberAt, parsed } from './json.ts';
import type { Problem, Provider } from './provider.ts';

type AwsTarget = Extract<Target, { program: 'aws' }>;

function valueIn(output: string, key: string | undefined): string | Problem {
  const text = memberAt(parsed(output), 'SecretString');
  if (typeof text !== 'string') {
    return ['the secret is binary, or aws printed something else', 'Store it in AWS as text.'];
  }
  const value = key === undefined ? text : asText(memberAt(parsed(text), key));
  return value ?? ['the secret is no JSON object with text under that key', 'Check the key after the #.'];
}

export function aws({ secretId, key, profile, region = secretId.split(':')[3] }: AwsTarget): Provider {
  return {
    title: 'AWS Secrets Manager',
    args: [
      'secretsmanager',
      'get-secret-value',
      `--secret-id=${secretId}`,
      '--output=json',
      ...(region ? [`--region=${region}`] : []),
      ...(profile ? [`--profile=${profile}`] : []),
    ],
    variables:
      /^AWS_(PROFILE|(DEFAULT_)?REGION|ACCESS_KEY_ID|SECRET_ACCESS_KEY|SESSION_TOKEN|(CONFIG|SHARED_CREDENTIALS)_FILE)$/,
    settings: { AWS_PAGER: '', AWS_CLI_AUTO_PROMPT: 'off' },
    problems: [
      [
        /reauthenticate using 'aws login'/,
        'the session of aws login has expired',
        'The human can run aws login again.',
      ],
      [/ResourceNotFoundException/, 'it has no such secret', 'Check the name, the region and the profile.'],
      [
        /InvalidRequestException/,
        'the secret is marked for deletion, or not in a usable state',
        'Look at it in AWS.',
      ],
      [
        /AccessDenied|DecryptionFailure/,
        'access was denied',
        'Allow the profile secretsmanager:GetSecretValue, and kms:Decrypt on the key.',
      ],
      [
        /Unable to locate credentials|ExpiredToken|UnrecognizedClient|SSO (session|Token)|retrieving token/,
        'aws is not signed in',
        'Run aws sso login, or aws configure. Variables of your shell do not reach the broker.',
      ],
      [
        /config profile .* could not be found/,
        'there is no such profile',
        'See: aws configure list-profiles',
      ],
      [/must specify a region/, 'no region is set', 'Add ?region=… to the reference.'],
      [
        /Could not connect|timeout on endpoint/i,
        'AWS cannot be reached',
        'Check the network, then try again.',
      ],
    ],
    valueIn: (output) => valueIn(output, key),
  };
}
