/** Which preset fits a key, by its shape or else by its name. When in doubt none does, since a preset says where the key is sent. */
import { PRESETS } from './presets.ts';

interface Service {
  /** How its variables start. */
  words: string;
  /** The variables that hold its key and nothing else. */
  names: RegExp;
  shape?: RegExp;
}

const SERVICES: Record<string, Service> = {
  anthropic: {
    words: 'ANTHROPIC|CLAUDE',
    names: /^(ANTHROPIC|CLAUDE)_API_KEY$/,
    shape: /^sk-ant-(api|admin)\d*-[\w-]{20,}$/,
  },
  cloudflare: { words: 'CLOUDFLARE|CF', names: /^(CLOUDFLARE|CF)_API_TOKEN$/ },
  // Every Google API key has one shape, so only the name tells that it is Gemini's.
  gemini: { words: 'GEMINI', names: /^(GEMINI|GOOGLE_GENERATIVE_AI)_API_KEY$/ },
  github: {
    words: 'GITHUB|GH',
    names: /^(GITHUB|GH)_(TOKEN|PAT|(PERSONAL_)?ACCESS_TOKEN)$/,
    shape: /^(gh[pous]_[A-Za-z0-9]{36,}|github_pat_\w{50,})$/,
  },
  gitlab: {
    words: 'GITLAB|GL',
    names: /^GITLAB_((PERSONAL_)?ACCESS_|PRIVATE_)?TOKEN$/,
    shape: /^glpat-[\w.-]{20,}$/,
  },
  linear: { words: 'LINEAR', names: /^LINEAR_API_KEY$/, shape: /^lin_api_\w{20,}$/ },
  notion: { words: 'NOTION', names: /^NOTION_(API_KEY|(API_)?TOKEN)$/, shape: /^ntn_\w{30,}$/ },
  npm: { words: 'NPM', names: /^NPM_(AUTH_)?TOKEN$/, shape: /^npm_[A-Za-z0-9]{36}$/ },
  openai: {
    words: 'OPENAI',
    names: /^OPENAI_(API_)?KEY$/,
    shape: /^sk-((proj|svcacct|admin)-[\w-]{20,}|\w{20}T3BlbkFJ\w{20})$/,
  },
  openrouter: { words: 'OPENROUTER', names: /^OPENROUTER_API_KEY$/, shape: /^sk-or-[\w-]{20,}$/ },
  sentry: { words: 'SENTRY', names: /^SENTRY_AUTH_TOKEN$/, shape: /^sntry[su]_\S{20,}$/ },
  slack: { words: 'SLACK', names: /^SLACK_((BOT|USER|API)_)?TOKEN$/, shape: /^xox[bp]-[\w-]{20,}$/ },
  stripe: {
    words: 'STRIPE',
    names: /^STRIPE_((SECRET|API)_)?KEY$/,
    shape: /^[sr]k_(live|test)_[A-Za-z0-9]{20,}$/,
  },
  vercel: { words: 'VERCEL', names: /^VERCEL_((API|ACCESS)_)?TOKEN$/ },
};

/** A publishable key, a webhook's secret, a token for another scheme, or the key of a service that has no preset. */
const OTHER_SHAPE = /^(pk_|whsec_|xapp-|sk-ant-o|gsk_|hf_|xai-|pplx-|nvapi-|AKIA|eyJ)|\s|:\/\//;
/** Clerk's keys have the shape of Stripe's, and an enterprise's tokens that of github.com's. */
const OTHER_NAME =
  /PUBLIC|PUBLISHABLE|WEBHOOK|SIGNING|^VITE_|^REACT_APP_|CLERK|WORKOS|PAYSTACK|AZURE|ENTERPRISE|^GHE/;
const ADDRESS = '(API_|CONFIG_|SERVER_|INSTANCE_)?(BASE(_?URL|_PATH)?|URL|HOST|ENDPOINT|REGISTRY)';

export interface Key {
  name: string;
  value: string;
  /** Where its file says that it is used. */
  url?: string | undefined;
}

function isHostOf(preset: string, address: string): boolean {
  const url = address.includes('://') ? address : `https://${address}`;
  return URL.canParse(url) && PRESETS[preset]?.rules.hosts.includes(new URL(url).host) === true;
}

/** `siblings` are the variables around the key, of which one such as OPENAI_BASE_URL may send it elsewhere. */
export function presetFor(
  key: Key,
  siblings: readonly (readonly [name: string, value: string])[],
): string | undefined {
  const name = key.name.toUpperCase();
  if (OTHER_SHAPE.test(key.value) || OTHER_NAME.test(name)) {
    return undefined;
  }
  const services = Object.entries(SERVICES);
  const named = services.find(([, { names }]) => names.test(name));
  const found = services.find(([, { shape }]) => shape?.test(key.value)) ?? named;
  if (!found) {
    return undefined;
  }
  const [preset, { words }] = found;
  const ownWord = /^[A-Z0-9]+/.exec(name)?.[0] ?? words;
  // VERCEL_URL is the address of a deployment, and not of the API.
  const addressName = new RegExp(`^(?!VERCEL_URL$)(GOOGLE_)?(${words}|${ownWord})_${ADDRESS}$`, 'i');
  const addresses = [
    key.url ?? '',
    ...siblings.flatMap(([each, value]) => (addressName.test(each) ? [value] : [])),
  ];
  return addresses.every((address) => address === '' || isHostOf(preset, address)) ? preset : undefined;
}
