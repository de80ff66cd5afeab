/** A repository whose secrets are all in plain text. Each value holds the word "planted". */
import { execFileSync } from 'node:child_process';
import { writeTree } from '../support/tree.ts';

export const databaseUrl = (app, environment) =>
  `postgres://app:planted-${environment}-${app.length}x9@localhost/shop`;

function envFile(app, environment) {
  return `PORT=3000\nDATABASE_URL=${databaseUrl(app, environment)}\nSESSION_SECRET=planted-session-${environment}-0123456789\n`;
}

export function writeMonorepo(root, apps) {
  const github = {
    command: 'npx',
    args: ['github-mcp'],
    env: { GITHUB_TOKEN: `ghp_planted${'a1B2c'.repeat(5)}d3E4` },
  };
  writeTree(root, {
    '.env': `OPENAI_API_KEY=sk-proj-planted${'a1B2c3'.repeat(8)}\n`,
    '.gitignore': '.env*\n',
    '.mcp.json': `${JSON.stringify({ mcpServers: { github } }, null, 2)}\n`,
    '.npmrc': `//registry.npmjs.org/:_authToken=npm_planted${'a1B2c'.repeat(5)}d3E4\n`,
    ...Object.fromEntries(
      apps.flatMap((app) => [
        [`apps/${app}/.env`, envFile(app, 'development')],
        [`apps/${app}/.env.production`, envFile(app, 'production')],
      ]),
    ),
  });
  execFileSync('git', ['init', '-q', root], { env: { PATH: process.env.PATH, HOME: root } });
}
