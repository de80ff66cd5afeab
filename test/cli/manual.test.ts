/** What people copy from the manual and from --help must be a command line that the CLI accepts. */
import assert from 'node:assert/strict';
import { globSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { COMMANDS } from '../../cli/commands.ts';
import { parseArguments, splitCommand } from '../../cli/parsing/arguments.ts';
import { ROOT } from '../support/user.ts';

const CALL = /(?:^|[|(&;$] *)agent-password ((?:'[^']*'|"[^"]*"|(?! #| \d?[<>])[^|)&;'"\n])*)/gm;

function callsIn(script) {
  return [...script.replaceAll('\\\n', ' ').matchAll(CALL)].map(([, call]) => call);
}

function problemWith(call) {
  const argv = call.match(/(?:'[^']*'|"[^"]*"|\S)+/g).map((word) => word.replace(/['"]/g, ''));
  const { words, rest } = splitCommand(argv, COMMANDS);
  const command = COMMANDS.find(({ name }) => name === words.join(' '));
  try {
    parseArguments(rest, words.join(' '), command);
    return command || words.length === 0 ? [] : [`${call}: no such command`];
  } catch (error) {
    return [`${call}: ${error.message}`];
  }
}

test('the commands in the manual parse', () => {
  const calls = globSync(['*.md', 'docs/*.md'], { cwd: ROOT })
    .flatMap((page) => [...readFileSync(join(ROOT, page), 'utf8').matchAll(/```(?:sh|console)\n(.*?)```/gs)])
    .flatMap(([, block]) => callsIn(block));
  assert.ok(calls.length > 50);
  assert.deepEqual(calls.flatMap(problemWith), []);
});

test('the examples in --help parse', () => {
  const calls = COMMANDS.flatMap(({ examples }) => examples.flatMap(callsIn));
  assert.ok(calls.length >= COMMANDS.length);
  assert.deepEqual(calls.flatMap(problemWith), []);
});
