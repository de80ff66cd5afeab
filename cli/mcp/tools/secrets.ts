import * as z from 'zod';
import { describeRules } from '../../../core/display/rules.ts';
import type { SecretView } from '../../../core/protocol/views.ts';
import { page, result } from '../results.ts';
import { declareTool, ONLY_LOOKS } from '../tool.ts';

function secretRow(secret: SecretView, approved: string[]): object {
  const { id, type, title, service, username, url, tags, fields, rules, expiresAt, disabled, damaged } =
    secret;
  const facts = { id, type, title, service, username, url, fields, expiresAt, disabled, damaged };
  return {
    ...Object.fromEntries(Object.entries(facts).filter(([, fact]) => fact)),
    tags: tags.length > 0 ? tags : undefined,
    rules: rules ? describeRules(rules) : undefined,
    approve: secret.approve,
    approved: approved.includes(id),
  };
}

export const listSecrets = declareTool({
  name: 'list_secrets',
  title: 'List secrets',
  description: `List the stored secrets: ids, field names, whether each is approved for you, and its rules (the hosts
    and calls that http_request may use it for). Never values. Start here whenever a task needs a key or password.`,
  annotations: ONLY_LOOKS,
  input: z.strictObject({
    glob: z.string().default('*').describe('Only ids that match, as in shop/prod/*.'),
    tags: z.array(z.string()).default([]),
    offset: z.int().min(0).default(0),
  }),
  async run({ broker }, { glob, tags, offset }) {
    const { unlocked, approved } = await broker.call('session.create', {});
    const secrets = await broker.call('secrets.list', { glob, tags });
    const { rows, cut } = page(
      secrets.map((secret) => secretRow(secret, approved)),
      offset,
    );
    const next = secrets.length === 0 ? 'None. To have the human store one, call ask_for_secret.' : undefined;
    return result({ unlocked, cut, next, secrets: rows });
  },
});
