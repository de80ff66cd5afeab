/** Released presets that have since changed, as they were. Vaults hold copies of these, so never edit one. */
import type { Rules } from '../protocol/rules/schema.ts';

const GITHUB_API = {
  hosts: ['api.github.com', 'uploads.github.com'],
  ask: [
    'DELETE',
    'POST /**/keys',
    'POST /**/transfer',
    'POST /**/runners/registration-token',
    'POST /**/runners/remove-token',
    'POST /**/runners/generate-jitconfig',
    'PUT /**/collaborators/*',
  ],
};

export const EARLIER_PRESETS: readonly [name: string, rules: Rules][] = [
  [
    'cloudflare',
    {
      hosts: ['api.cloudflare.com'],
      auth: { scheme: 'bearer', options: {} },
      ask: [
        'DELETE',
        'POST,PUT /**/tokens/**',
        'POST,PUT /**/service_tokens/**',
        'POST /**/temp-access-credentials',
        'POST /**/cfd_tunnel',
        '/**/cfd_tunnel/*/token',
      ],
    },
  ],
  [
    'gemini',
    {
      hosts: ['generativelanguage.googleapis.com'],
      auth: { scheme: 'header', options: { 'x-goog-api-key': '{value}' } },
      ask: ['DELETE', 'POST /*/auth_tokens*'],
    },
  ],
  ['github', { ...GITHUB_API, auth: { scheme: 'bearer', options: {} } }],
  ['github-app', { ...GITHUB_API, auth: { scheme: 'github-app', options: {} } }],
  [
    'github-git',
    {
      hosts: ['github.com'],
      auth: { scheme: 'basic', options: { username: 'x-access-token' } },
      allow: ['GET /*/*/info/refs', 'POST /*/*/git-upload-pack', 'POST /*/*/git-receive-pack'],
    },
  ],
  [
    'gitlab',
    {
      hosts: ['gitlab.com'],
      auth: { scheme: 'header', options: { 'PRIVATE-TOKEN': '{value}' } },
      allow: ['/api/v4/**'],
      ask: [
        'DELETE',
        'POST /**/*token*/**',
        'POST /**/*keys',
        'POST /**/runners',
        '/**/triggers/**',
        '/**/variables/**',
      ],
    },
  ],
  [
    'linear',
    {
      hosts: ['api.linear.app'],
      auth: { scheme: 'header', options: { Authorization: '{value}' } },
      allow: ['POST /graphql'],
    },
  ],
  [
    'npm',
    {
      hosts: ['registry.npmjs.org'],
      auth: { scheme: 'bearer', options: {} },
      ask: [
        'PUT,DELETE',
        'POST /-/npm/v1/tokens',
        'POST /-/npm/v1/user',
        'POST /-/package/**',
        'POST /-/v1/login',
      ],
    },
  ],
  [
    'openai',
    {
      hosts: ['api.openai.com'],
      auth: { scheme: 'bearer', options: {} },
      ask: ['DELETE', 'POST /v1/organization/**', 'POST /**/client_secrets', 'POST /**/*sessions'],
    },
  ],
  [
    'openrouter',
    {
      hosts: ['openrouter.ai'],
      auth: { scheme: 'bearer', options: {} },
      allow: ['/api/**'],
      ask: ['DELETE', 'POST,PATCH /**/keys/**'],
    },
  ],
  [
    'sentry',
    {
      hosts: ['sentry.io', 'us.sentry.io', 'de.sentry.io'],
      auth: { scheme: 'bearer', options: {} },
      allow: ['/api/0/**'],
      ask: ['DELETE', 'POST /**/keys', 'POST /**/*tokens', 'POST /**/sentry-apps/**'],
    },
  ],
  [
    'slack',
    {
      hosts: ['slack.com'],
      auth: { scheme: 'bearer', options: {} },
      allow: ['/api/*'],
      ask: [
        '/api/*.delete*',
        '/api/*.remove',
        '/api/*.archive',
        '/api/*.kick',
        '/api/admin.*',
        '/api/apps.*',
        '/api/auth.revoke',
        '/api/oauth.*',
        '/api/rtm.*',
        '/api/tooling.*',
      ],
    },
  ],
  [
    'vercel',
    {
      hosts: ['api.vercel.com'],
      auth: { scheme: 'bearer', options: {} },
      ask: ['DELETE', 'POST /**/token*', '/**/env/**', 'PATCH /**/protection-bypass'],
    },
  ],
];
