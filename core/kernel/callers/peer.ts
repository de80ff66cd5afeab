import type { Socket } from 'node:net';
import type { LibraryHandle } from 'koffi';

interface PeerOption {
  level: number;
  name: number;
  bytes: number;
}

/** Node has no public way to a socket's descriptor. */
function descriptorOf(socket: Socket): number | undefined {
  const descriptor = (socket as { _handle?: { fd?: unknown } })._handle?.fd;
  return typeof descriptor === 'number' && descriptor >= 0 ? descriptor : undefined;
}

/** Asks the kernel who connected, through a socket option whose value starts with the pid. */
export function peerReader(libc: LibraryHandle, option: PeerOption): (socket: Socket) => number | undefined {
  const getsockopt = libc.func('int getsockopt(int, int, int, void *, void *)');
  return (socket) => {
    const descriptor = descriptorOf(socket);
    const value = new Int32Array(option.bytes / Int32Array.BYTES_PER_ELEMENT);
    const length = new Uint32Array([option.bytes]);
    if (descriptor === undefined || getsockopt(descriptor, option.level, option.name, value, length) !== 0) {
      return undefined;
    }
    // The pid is 0 for a peer in a namespace that this process cannot see.
    return value[0] || undefined;
  };
}
