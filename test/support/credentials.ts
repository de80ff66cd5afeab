/** A user whose tools ask the broker through credential helpers. */
import assert from 'node:assert/strict';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { QUIET } from './clients.ts';
import { until } from './processes.ts';
import { CLI, userWithSecrets } from './user.ts';

/** The CLI is on the PATH, in ~/.local/bin. */
export async function helperUser(t, options) {
  const user = await userWithSecrets(t, options);
  const bin = join(user.home, '.local', 'bin');
  mkdirSync(bin, { recursive: true });
  symlinkSync(CLI, join(bin, 'agent-password'));
  Object.assign(user.env, QUIET, { PATH: bin + delimiter + user.env.PATH });
  return Object.assign(user, {
    bin,

    /** Writes a file under the home folder, and returns its path. */
    write(name, content) {
      const path = join(user.home, name);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, content);
      return path;
    },

    tool: ([file, ...args], spawnOptions) => user.spawn(file, args, spawnOptions).finished,
    requestCount: async () => (await user.json('requests list --all')).length,

    addLogin: (id, url, username, password, more = []) =>
      user.ok(['login', 'add', id, '--username', username, '--url', url, '--password-stdin', ...more], {
        input: password,
      }),

    /** Answers the one request that `running` raises. Resolves to its result and that request. */
    async answering(running, verb, ...terms) {
      const answer = async () => {
        const request = await until(async () => (await user.json('requests list'))[0], 'a request');
        await user.prove(['requests', verb, String(request.id), 'all', ...terms]);
        return request;
      };
      const before = await user.requestCount();
      const [result, request] = await Promise.all([running(), answer()]);
      assert.equal(await user.requestCount(), before + 1, result.stderr);
      return { ...result, request };
    },
  });
}
