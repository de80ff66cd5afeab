/**
 * Rules for common services, to start from. Each asks before calls that destroy things, add a lasting credential, give
 * a person access, add a webhook, or change visibility, ownership or protection. Before you change one, copy it to
 * `earlier-presets.ts`, so that `doctor` can tell those who stored it.
 */
import type { Auth } from '../protocol/rules/auth.ts';
import type { Rules } from '../protocol/rules/schema.ts';

export interface Preset {
  title: string;
  rules: Rules;
}

const BEARER: Auth = { scheme: 'bearer', options: {} };

/** All three, since servers often take one for another. */
const WRITE = 'POST,PUT,PATCH';

function inHeader(name: string): Auth {
  return { scheme: 'header', options: { [name]: '{value}' } };
}

function bearerWithGit(username: string): Auth {
  return { scheme: 'bearer', options: { git_username: username } };
}

/** One part of a route that is any of these words. */
function anyOf(words: string): string {
  return `{${words.trim().split(/\s+/).join(',')}}`;
}

function mutations(names: string): string {
  return `MUTATION ${names.trim().split(/\s+/).join(',')}`;
}

/** A repository also answers under /repositories/ID, and an organisation and a team under their numbers. */
const GITHUB_ACCOUNTS = anyOf(
  `user users orgs organizations teams enterprise enterprises repositories app app-manifests applications authorizations
   credentials scim admin hub`,
);

const GITHUB_SETTINGS = anyOf(
  `keys hooks collaborators invitations transfer rulesets environments pages forks generate properties interaction-limits
   immutable-releases secret-scanning code-scanning security-advisories vulnerability-alerts automated-security-fixes
   private-vulnerability-reporting bypass-* tags import`,
);

/** Git LFS moves objects through other hosts, with tokens of its own. Those must stay out of the hosts. */
const GITHUB = {
  hosts: ['api.github.com', 'uploads.github.com', 'github.com'],
  ask: [
    'DELETE',
    `${WRITE} /${GITHUB_ACCOUNTS}/**`,
    // GitHub Enterprise Server has its API under /api/v3.
    `${WRITE} /api/v3/${GITHUB_ACCOUNTS}/**`,
    `${WRITE} /**/repos/*/*`,
    `${WRITE} /**/repos/*/*/${GITHUB_SETTINGS}/**`,
    `${WRITE} /**/repos/*/*/branches/**`,
    `${WRITE} /**/repos/*/*/{actions,codespaces,dependabot}/{secrets,variables,permissions,oidc,runners}/**`,
    `${WRITE} /**/repos/*/*/actions/**/{approve,pending_deployments,deployment_protection_rule,disable}`,
    mutations(
      `delete* transfer* *Enterprise* *Organization* *Collaborator* *Role *Invitation *Migration* *Setting *Settings *Limit
       *ProtectionRule *Ruleset *IpAllowList* *BypassUsers *CustomProperty* *VerifiableDomain* *Sponsor* *Environment
       approveDeployments *archiveRepository updateRepository updateTeamsRepository cloneTemplateRepository
       accessUserNamespaceRepository createRepository updateRefs updateProject updateProjectV2`,
    ),
  ],
  encodedSlashes: true,
};

const GITLAB_SETTINGS = anyOf(
  `members billable_members invitations access_requests share transfer* hooks integrations services remote_mirrors mirror
   protected_* approvals approval_* push_rule external_status_checks *_settings *_links saml scim member_roles
   service_accounts enterprise_users cluster* pages export* fork archive secure_files ssh_certificates`,
);

export const PRESETS: Record<string, Preset> = {
  anthropic: {
    title: 'Anthropic',
    rules: {
      hosts: ['api.anthropic.com'],
      auth: inHeader('x-api-key'),
      ask: ['DELETE', 'POST /v1/organizations/**'],
    },
  },
  cloudflare: {
    title: 'Cloudflare',
    rules: {
      hosts: ['api.cloudflare.com'],
      auth: BEARER,
      ask: [
        'DELETE',
        `${WRITE} /client/v4/{user,memberships,organizations,certificates}/**`,
        `${WRITE} /client/v4/{accounts,zones}/*`,
        `${WRITE} /client/v4/*/*/${anyOf(
          `members iam access shares move sso_connectors oauth_clients registrar hold alerting logpush firewall rulesets
           settings client_certificates`,
        )}/**`,
        `${WRITE} /**/{token,*tokens,keys,turn_keys,*credential,*credentials,*secret,webhook,webhooks}/**`,
        `${WRITE} /**/r2/buckets/*/{domains,lock}/**`,
        'POST /**/{cfd_tunnel,warp_connector}',
        '/**/{cfd_tunnel,warp_connector}/*/token',
      ],
    },
  },
  gemini: {
    title: 'Google Gemini',
    rules: {
      hosts: ['generativelanguage.googleapis.com'],
      auth: inHeader('x-goog-api-key'),
      ask: ['DELETE', `${WRITE} /**/{auth_tokens*,permissions,*:transferOwnership,webhooks}/**`],
    },
  },
  github: { title: 'GitHub', rules: { ...GITHUB, auth: bearerWithGit('x-access-token') } },
  'github-app': {
    title: 'GitHub, as an app',
    rules: { ...GITHUB, auth: { scheme: 'github-app', options: {} } },
  },
  'github-git': {
    title: 'GitHub, for git alone',
    rules: {
      hosts: ['github.com'],
      auth: { scheme: 'basic', options: { username: 'x-access-token' } },
      allow: [
        'GET /*/*/info/refs',
        'POST /*/*/{git-upload-pack,git-receive-pack}',
        'GET,POST /*/*/info/lfs/**',
      ],
    },
  },
  gitlab: {
    title: 'GitLab',
    rules: {
      hosts: ['gitlab.com'],
      auth: bearerWithGit('oauth2'),
      allow: [
        '/api/v4/**',
        'GET /**/info/refs',
        'POST /**/{git-upload-pack,git-receive-pack}',
        'GET,POST /**/*.git/info/lfs/**',
        'GET,PUT /**/*.git/gitlab-lfs/objects/**',
      ],
      ask: [
        'DELETE',
        `${WRITE} /**/v4/**/{token,tokens,*_token*,keys,*_keys,runners}/**`,
        `${WRITE} /**/v4/{user,users,admin,application*,hooks,service_accounts,member_roles,bulk_imports,import}/**`,
        `${WRITE} /**/v4/{projects,groups}/*`,
        `${WRITE} /**/v4/{projects,groups}/*/${GITLAB_SETTINGS}/**`,
        `${WRITE} /**/v4/groups/*/projects/*`,
        `${WRITE} /**/v4/projects/**/{protect,unprotect,protection,import_project_members}/**`,
        '/**/v4/**/{triggers,variables}/**',
      ],
      encodedSlashes: true,
    },
  },
  linear: {
    title: 'Linear, with a personal key',
    rules: {
      hosts: ['api.linear.app'],
      auth: inHeader('Authorization'),
      allow: ['POST /graphql'],
      ask: [
        mutations(
          `*Delete* apiKey* webhook* *Invite* organizationUpdate teamUpdate teamMembership* userChangeRole user*uspend
         userRevoke* userUnlink* *Share document*Access integration* *IntegrationConnect emailIntakeAddress* *Auth logout*`,
        ),
      ],
    },
  },
  notion: { title: 'Notion', rules: { hosts: ['api.notion.com'], auth: BEARER, ask: ['DELETE'] } },
  npm: {
    title: 'npm registry',
    rules: {
      hosts: ['registry.npmjs.org'],
      auth: BEARER,
      ask: [
        'PUT,PATCH,DELETE',
        'POST /**/-/npm/v1/{tokens,user,hooks,oidc}/**',
        'POST /**/-/{package,org,team,user,stage,v1}/**',
      ],
      encodedSlashes: true,
    },
  },
  openai: {
    title: 'OpenAI',
    rules: {
      hosts: ['api.openai.com'],
      auth: BEARER,
      ask: [
        'DELETE',
        'POST /v1/{organization,projects,webhook*}/**',
        'POST /**/{client_secrets,*sessions,permissions}',
      ],
    },
  },
  openrouter: {
    title: 'OpenRouter',
    rules: {
      hosts: ['openrouter.ai'],
      auth: BEARER,
      allow: ['/api/**'],
      ask: ['DELETE', `${WRITE} /**/{keys,oauth,byok,vault,workspaces,scim,guardrails,observability}/**`],
    },
  },
  sentry: {
    title: 'Sentry',
    rules: {
      hosts: ['sentry.io', 'us.sentry.io', 'de.sentry.io'],
      auth: BEARER,
      allow: ['/api/0/**'],
      ask: [
        'DELETE',
        `${WRITE} /**/${anyOf(
          `*keys token *tokens api-applications sentry-apps members invite-requests access-requests scim teams hooks
           forwarding plugins transfer`,
        )}/**`,
        'PUT /api/0/organizations/*',
        'PUT /api/0/projects/*/*',
      ],
    },
  },
  // Slack names the action in the path, and takes GET as well as POST.
  slack: {
    title: 'Slack',
    rules: {
      hosts: ['slack.com'],
      auth: BEARER,
      allow: ['/api/*'],
      ask: [
        '/api/{*.delete*,*.remove,*.archive,*.kick,*.disconnect}',
        '/api/{admin.*,apps.*,auth.revoke,oauth.*,openid.connect.token,rtm.*,tooling.*}',
        '/api/{*.invite,*.inviteShared,*SharedInvite,*.approve,*Permissions.set,*.access.set,*.sharedPublicURL}',
        '/api/{usergroups.*update,usergroups.create,usergroups.enable,usergroups.disable}',
      ],
    },
  },
  // Nearly any write can move money.
  stripe: {
    title: 'Stripe',
    rules: { hosts: ['api.stripe.com', 'files.stripe.com'], auth: BEARER, ask: ['POST,DELETE'] },
  },
  vercel: {
    title: 'Vercel',
    rules: {
      hosts: ['api.vercel.com'],
      auth: BEARER,
      ask: [
        'DELETE',
        '/**/env/**',
        `${WRITE} /**/${anyOf(
          `token* *keys credentials secrets kms connect teams members access-groups permissions webhooks *drains
           transfer* move registrar protection-bypass security`,
        )}/**`,
        'PATCH /*/{projects,domains}/*',
        'GET /**/registrar/domains/*/auth-code',
      ],
    },
  },
};
