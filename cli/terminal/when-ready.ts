import { systemCode } from '../../core/protocol/errors.ts';

const PAUSE_MS = 2;

/** Node's streams take too long to load, and a bare call fails on a pipe that does not block. */
export function whenReady(transfer: () => number): number {
  for (;;) {
    try {
      return transfer();
    } catch (error) {
      if (systemCode(error) === 'EOF') {
        return 0;
      }
      if (systemCode(error) !== 'EAGAIN') {
        throw error;
      }
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, PAUSE_MS);
    }
  }
}
