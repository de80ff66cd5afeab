/** A real PostgreSQL server on loopback, with SCRAM, in a scratch folder. */
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, globSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { endProcess, start, until } from './processes.ts';
import { scratch } from './scratch.ts';

const NOBODY = 65534;

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** It has the databases `postgres` and `template1`, and one user. */
export async function startPostgres(t, username, password) {
  const { dir, defer } = scratch(t);
  const [programs] = globSync('/usr/lib/postgresql/*/bin');
  const [data, passwordFile] = [join(dir, 'data'), join(dir, 'password')];
  // The server refuses to run as root.
  const options = { cwd: dir, env: {}, ...(process.getuid() === 0 && { uid: NOBODY, gid: NOBODY }) };
  chmodSync(dir, 0o777);
  writeFileSync(passwordFile, password, { mode: 0o644 });
  const settings = ['-D', data, '-U', username, '--pwfile', passwordFile, '-A', 'scram-sha-256', '--no-sync'];
  execFileSync(join(programs, 'initdb'), settings, options);
  const port = await freePort();
  const server = start(
    join(programs, 'postgres'),
    ['-D', data, '-h', '127.0.0.1', '-p', port, '-k', ''],
    options,
  );
  defer(() => endProcess(server.child.pid, 'SIGINT'));
  await until(
    () => server.output.stderr.includes('ready to accept connections'),
    () => server.output.stderr,
  );
  return { host: '127.0.0.1', port };
}
