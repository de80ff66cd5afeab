import { devNull } from 'node:os';
import type { Target } from '../protocol/secrets/external.ts';
import { asText, memberAt, parsed } from './json.ts';
import { type Problem, type Provider, storeSignIn } from './provider.ts';

type VaultTarget = Extract<Target, { program: 'vault' }>;

/** `-field` is not used, since on KV 1 it answers a key such as lease_duration from outside the secret. */
function valueIn(output: string, key: string): string | Problem {
  const reply = parsed(output);
  // A KV 1 secret could have a key named metadata, but its reply has a lease.
  const isVersion2 =
    memberAt(reply, 'lease_duration') === 0 &&
    typeof memberAt(reply, 'data', 'metadata', 'version') === 'number';
  const data = isVersion2 ? memberAt(reply, 'data', 'data') : memberAt(reply, 'data');
  if (data === null) {
    return ['its latest version is deleted', 'Undelete it, or write a new version.'];
  }
  return (
    asText(memberAt(data, key)) ?? ['the secret has no text under that key', 'Check the key after the #.']
  );
}

export function hashicorpVault({ address, namespace, path, key, signIn }: VaultTarget): Provider {
  const renew = storeSignIn('vault print token', signIn);
  return {
    title: 'HashiCorp Vault',
    args: [
      'kv',
      'get',
      `-address=${address}`,
      ...(namespace ? [`-namespace=${namespace}`] : []),
      '-format=json',
      '--',
      path,
    ],
    // The file ~/.vault could name a token helper, which is a program to run.
    settings: { VAULT_CONFIG_PATH: devNull },
    signIn: { id: signIn, variable: 'VAULT_TOKEN', hint: renew },
    problems: [
      [/No value found at/, 'it has no such secret', 'Write the path as for vault kv get, without /data/.'],
      [/invalid token|bad token|missing client token/, 'the token has expired or is not valid', renew],
      [
        /Code: 403/,
        'access was denied, or there is no such mount',
        `Check the path and the token's policy. If the token has expired: ${renew}`,
      ],
      [/Vault is sealed/, 'the server is sealed', 'Ask its operator to unseal it.'],
      [
        /x509:|tls:|HTTP response to HTTPS client/,
        'the server has no TLS certificate that this computer trusts',
        "Add its authority to the system's certificates. For a server in dev mode, write vault+http://.",
      ],
      [
        /dial tcp|deadline exceeded|: EOF/,
        'the server cannot be reached',
        'Check the address and the network, then try again.',
      ],
    ],
    valueIn: (output) => valueIn(output, key),
  };
}
