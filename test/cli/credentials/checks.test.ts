import assert from 'node:assert/strict';
import { appendFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { helperChecks, setUpHelper } from '../../../cli/credentials/setup.ts';
import { needs } from '../../support/needs.ts';
import { scratch } from '../../support/scratch.ts';

const SECRETS = [
  { id: 'github', type: 'login', fields: ['password'], username: null, url: 'https://github.com', tags: [] },
  { id: 'aws', type: 'api_key', fields: ['access_key_id', 'secret_access_key'], tags: [] },
];

test('doctor says which helpers are set up, and what keeps one from working', needs('git'), (t) => {
  const home = scratch(t).dir;
  const bin = join(home, '.local', 'bin');
  mkdirSync(bin, { recursive: true });
  writeFileSync(join(bin, 'agent-password'), '#!/bin/sh\n', { mode: 0o755 });
  for (const name of Object.keys(process.env).filter((each) => /^(GIT|AWS|DOCKER|XDG)_/.test(each))) {
    delete process.env[name];
  }
  Object.assign(process.env, { HOME: home, PATH: `${bin}:/usr/bin:/bin`, GIT_CONFIG_NOSYSTEM: '1' });
  process.chdir(home);
  const details = () => helperChecks().map(({ status, detail }) => `${status} ${detail}`);
  assert.deepEqual(details(), []);

  const order = {
    appDir: join(home, '.agent-password'),
    scope: 'user',
    secrets: SECRETS,
    registry: 'ghcr.io',
  };
  for (const tool of ['git', 'aws', 'docker']) {
    setUpHelper(tool, order, false);
  }
  assert.deepEqual(details(), [
    'ok set up for https://github.com',
    'ok set up for default',
    'ok set up for ghcr.io',
  ]);

  appendFileSync(join(home, '.gitconfig'), '[credential]\n\thelper = store\n');
  writeFileSync(join(home, '.aws', 'credentials'), '[default]\naws_access_key_id = x\n');
  rmSync(join(bin, 'docker-credential-agent-password'));
  const [git, aws, docker] = details();
  assert.match(git, /^warn .*would pass on to the helper store/);
  assert.match(aws, /^warn The profile default has keys in /);
  assert.match(docker, /^warn .*docker-credential-agent-password is not found/);
});
