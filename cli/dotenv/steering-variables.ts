/** Variables that load code or redirect traffic. A file that nobody named must not set them for a command with secrets. */

const STEERING = new RegExp(
  `^(${[
    'PATH',
    'ENV',
    'BASH_ENV',
    'PASSWORD_(URL|TOKEN_FILE|BROKER_CA|APP_DIR)',
    'ZDOTDIR',
    'NODE_(OPTIONS|PATH|EXTRA_CA_CERTS|TLS_.*)',
    '(LD|DYLD|GIT|SSL_CERT|NPM_CONFIG)_.*',
    '(PYTHON|PERL|RUBY).*',
    'JAVA_TOOL_OPTIONS',
    '.*_(PROXY|CA_BUNDLE)',
  ].join('|')})$`,
  'i',
);
/** As in GIT_TOKEN and LD_SDK_KEY. Git's numbered settings end in a digit, so they are not among these. */
const CREDENTIAL = /_(KEY|PAT|TOKEN|SECRET|PASSWORD|PASSPHRASE|USERNAME)$/i;
/** As in GIT_SSL_KEY: these name a file to load, or say whom to trust. */
const KEY_AS_SETTING = /(SSL|TLS|CLIENT|HOST|PUBLIC|CONFIG)_KEY$/i;

export function namesACredential(name: string): boolean {
  return CREDENTIAL.test(name) && !KEY_AS_SETTING.test(name);
}

export function steersPrograms(name: string): boolean {
  return STEERING.test(name) && !namesACredential(name);
}
