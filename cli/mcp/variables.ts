/** The variables that an agent names. It can store a value of its own making, so the name must be harmless. */
import * as z from 'zod';
import { REMOTE_VARIABLES } from '../../core/agents/names.ts';
import { isVariableName } from '../../core/formats/variable-names.ts';
import { Failure } from '../../core/protocol/errors.ts';
import { quoted } from '../../core/protocol/text.ts';
import { namesACredential } from '../dotenv/steering-variables.ts';

/** Whole names, beginnings and endings that make programs load code, or talk to someone else. */
const NAMES = `ENV HOME SHELL SHELLOPTS BASHOPTS IFS PS[0-4] R?PROMPT\\d? ZDOTDIR COMSPEC PATHEXT TMPDIR EDITOR VISUAL
  BROWSER CC CXX LESSOPEN LESSCLOSE GOENV GOTOOLCHAIN VIMINIT EXINIT PHPRC MAKEFILES MAKESHELL GOROOT
  GOSUMDB GONOSUMDB GOINSECURE GOPRIVATE GOCACHEPROG SSLKEYLOGFILE NETRC WGETRC INPUTRC CONDARC PSQLRC IRBRC TERMINFO
  HOSTALIASES GLIBC_TUNABLES (GH|GL|GITLAB|GLAB|OLLAMA)_HOST GH_BROWSER GH_EDITOR GITHUB_(API|SERVER|GRAPHQL)_URL
  GITHUB_ENV (VAULT|CONSUL_HTTP|NOMAD)_ADDR (VAULT|CONSUL|NOMAD)_(CACERT|SKIP_VERIFY) HF_ENDPOINT KUBERNETES_MASTER
  AWS_SHARED_CREDENTIALS_FILE GOOGLE_APPLICATION_CREDENTIALS ${REMOTE_VARIABLES.join(' ')}`;
const BEGINNINGS = `LD_ DYLD_ BASH_ ZSH_ NODE_ BUN_ DENO_ ELECTRON_ NPM_CONFIG_ YARN_ PNPM_ COREPACK_ PYTHON PIP_ UV_ PERL
  RUBY GEM_ BUNDLE_ LUA_ PHP_INI JAVA_ _JAVA_ JDK_ DOTNET_ CORECLR_ RUSTC CARGO_ GIT_ SSH_ XDG_ DOCKER_ COMPOSE_
  DIRENV_ DOTENV_ OPENSSL_ SSL_ CODEX_ CLAUDE_ GEMINI_ CURSOR_ OPENCODE_ PASSWORD_APP_ PASSWORD_KEYCHAIN_
  RUSTUP_ RUSTDOC R_PROFILE R_ENVIRON R_LIBS JULIA_ CMAKE_ GRADLE_ MAVEN_ CONDA_ COMPOSER_ HOMEBREW_ ANSIBLE_ HELM_
  TF_CLI_ TF_PLUGIN_ CLOUDSDK_ AWS_ENDPOINT_URL AWS_CONTAINER_ AWS_EC2_METADATA_`;
const ENDINGS = `PATH PROXY PAGER ASKPASS FLAGS _OPTIONS _OPTS _COMMAND _CMD _HOME CONFIG _CONFIG_FILE _CONFIG_DIR _CA_BUNDLE
  _BASE_URL _API_BASE _WRAPPER _PRELOAD`;

function anyOf(words: string): string {
  return `(${words.split(/\s+/).join('|')})`;
}

const STEERING = new RegExp(`^${anyOf(NAMES)}$|^${anyOf(BEGINNINGS)}|${anyOf(ENDINGS)}$`, 'i');

export function steersPrograms(name: string): boolean {
  return STEERING.test(name) && !namesACredential(name);
}

export const variables = z
  .record(z.string(), z.string())
  .describe('Each variable\'s name with the field that it gets, as in {"GITHUB_TOKEN": "github:token"}.');

/** In one order, so that the same variables are the same request. */
export function checkedVariables(given: Record<string, string>): { name: string; reference: string }[] {
  const names = Object.keys(given).sort();
  if (names.length === 0) {
    throw new Failure(
      'bad_input',
      'No variable is named.',
      'Name at least one, with the field that it gets.',
    );
  }
  for (const name of names) {
    if (!isVariableName(name)) {
      throw new Failure('bad_input', `${quoted(name)} is no variable name.`, 'Use letters, digits and _.');
    }
    if (steersPrograms(name)) {
      throw new Failure(
        'against_rules',
        `${name} changes what programs load or where they connect, so it is not set from a secret.`,
        'Use another name, or ask the human to set it.',
      );
    }
  }
  return names.map((name) => ({ name, reference: given[name] ?? '' }));
}
