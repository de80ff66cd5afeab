import assert from 'node:assert/strict';
import { test } from 'node:test';
import { presetFor } from '../../../core/presets/recognition.ts';

const BODY = 'a1B2'.repeat(9);

test('a key is recognised by its shape, or else by its name', () => {
  for (const [name, value, preset, siblings = {}, url] of [
    ['ANY', `ghp_${BODY}`, 'github'],
    ['OPENAI_API_KEY', 'plain-value', 'openai'],
    ['OPENAI_API_KEY', `sk-or-v1-${BODY}`, 'openrouter', { OPENAI_BASE_URL: 'https://openrouter.ai/api/v1' }],
    ['OPENAI_API_KEY', `sk-proj-${BODY}`, 'openai', { OPENAI_BASE_URL: '' }],
    ['OPENAI_API_KEY', `sk-proj-${BODY}`, undefined, { OPENAI_BASE_URL: 'http://localhost:4000' }],
    ['LLM_KEY', `sk-ant-api03-${BODY}`, undefined, { LLM_ENDPOINT: 'https://gateway.example' }],
    ['GITHUB_TOKEN', `ghp_${BODY}`, undefined, { GH_HOST: 'git.example' }],
    ['TOKEN', `ghp_${BODY}`, undefined, {}, 'https://npm.pkg.github.com/'],
    ['OPENAI_API_KEY', `gsk_${BODY}`, undefined],
    ['DEEPSEEK_API_KEY', `sk-${BODY}`, undefined],
    ['STRIPE_KEY', `sk_live_${BODY}`, 'stripe', { STRIPE_SUCCESS_URL: 'https://shop.example' }],
    ['STRIPE_KEY', `pk_live_${BODY}`, undefined],
    ['STRIPE_SECRET_KEY', `whsec_${BODY}`, undefined],
    ['CLERK_SECRET_KEY', `sk_live_${BODY}`, undefined],
    ['VERCEL_TOKEN', BODY, 'vercel', { VERCEL_URL: 'shop.vercel.app' }],
  ]) {
    assert.equal(presetFor({ name, value, url }, Object.entries(siblings)), preset, `${name}=${value}`);
  }
});
