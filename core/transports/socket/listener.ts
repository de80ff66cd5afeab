/** The socket, or on Windows the named pipe: accepts connections and learns who made each. */

import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { rmSync, writeFileSync } from 'node:fs';
import { createServer, type Server, type Socket } from 'node:net';
import { join } from 'node:path';
import { identify, UNVERIFIED } from '../../kernel/callers/identify.ts';
import { systemProcesses } from '../../kernel/callers/system.ts';
import type { Dispatcher } from '../../kernel/dispatch/dispatch.ts';
import type { Caller } from '../../protocol/views.ts';
import { type Address, PIPE_FILE_NAME, socketAddress } from '../../socket/address.ts';
import { greetClient } from '../../socket/handshake.ts';
import { createHttpServer } from './http.ts';

const MOST_CONNECTIONS = 1000;
const OWNER_ONLY_UMASK = 0o177;

/** A fresh name and token each time, so that nobody can be waiting under the name. */
export function publishPipe(appDir: string, prefix = '\\\\.\\pipe\\'): Address {
  const address = {
    path: `${prefix}agent-password-${randomBytes(16).toString('hex')}`,
    token: randomBytes(32).toString('hex'),
  };
  writeFileSync(join(appDir, PIPE_FILE_NAME), JSON.stringify(address), { mode: 0o600 });
  return address;
}

/** Call only with the app folder's lock, and after finding that nothing answers on the old socket. */
export function claimAddress(appDir: string): Address {
  if (process.platform === 'win32') {
    return publishPipe(appDir);
  }
  const address = socketAddress(appDir);
  if (address.folder !== undefined) {
    // For good: closing removes the socket by the same relative name.
    process.chdir(address.folder);
  }
  rmSync(address.path, { force: true });
  return address;
}

async function bind(server: Server, path: string): Promise<void> {
  const umask = process.umask(OWNER_ONLY_UMASK);
  try {
    server.listen({ path, exclusive: true });
  } finally {
    process.umask(umask);
  }
  await once(server, 'listening');
}

/** Resolves to the way to stop listening. */
export async function listen(broker: Dispatcher, address: Address): Promise<() => void> {
  const processes = await systemProcesses();
  const callers = new Map<Socket, Caller>();
  const http = createHttpServer(broker, callerOf);

  function callerOf(socket: Socket): Caller {
    const caller = callers.get(socket) ?? UNVERIFIED;
    const [peer] = caller.chain;
    // To reach a long path the client steps into the app folder. By the time it sends, it is back.
    return peer && address.folder !== undefined
      ? { ...caller, cwd: processes?.read(peer.pid)?.cwd ?? null }
      : caller;
  }

  async function admit(socket: Socket): Promise<void> {
    socket.on('error', () => socket.destroy()).on('close', () => callers.delete(socket));
    // Read at once, while the peer's pid still belongs to the process that connected.
    callers.set(socket, processes ? identify(processes.read, processes.peerOf(socket)) : UNVERIFIED);
    if (address.token !== undefined) {
      await greetClient(socket, address.token);
    }
    http.emit('connection', socket);
  }

  const server = createServer({ allowHalfOpen: true }, (socket) => {
    admit(socket).catch(() => socket.destroy());
  });
  server.maxConnections = MOST_CONNECTIONS;
  await bind(server, address.path);
  return () => {
    server.close();
    for (const socket of callers.keys()) {
      socket.destroy();
    }
  };
}
