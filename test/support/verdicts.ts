/** What a secret's rules say of a request, with no connection opened. */
import assert from 'node:assert/strict';
import { prepareRequest } from '../../core/features/http/request.ts';
import { judge } from '../../core/features/http/rules/judge.ts';

export const RULES = {
  hosts: ['api.example.com', '*.files.example.com', 'localhost:8080', 'https://127.0.0.1:8443'],
  auth: { scheme: 'bearer', options: {} },
};

export function verdict(url, { method = 'GET', headers = [], query = [], ...rules } = {}) {
  try {
    return judge(
      'api',
      { ...RULES, ...rules },
      prepareRequest({ method, url, headers, query }, 'https://api.example.com'),
    );
  } catch (error) {
    assert.match(error.code, /^(against_rules|bad_input)$/, error.stack);
    return 'refused';
  }
}

export function assertAll(expected, urls, options) {
  assert.deepEqual(
    urls.filter((url) => verdict(url, options) !== expected),
    [],
  );
}
