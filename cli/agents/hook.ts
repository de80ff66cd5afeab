/** `agent-password hook`. A bundle of its own, since it runs before each of an agent's tool calls. */
import { readSync, writeSync } from 'node:fs';
import { answerEvent } from '../../core/agents/hook/answers.ts';
import type { Agent } from '../../core/agents/names.ts';
import { homeFolder } from '../../core/socket/address.ts';
import { whenReady } from '../terminal/when-ready.ts';

const CHUNK_BYTES = 64 * 1024;

function readInput(): string {
  const chunks: Buffer[] = [];
  for (;;) {
    const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
    const length = whenReady(() => readSync(0, chunk));
    if (length === 0) {
      return Buffer.concat(chunks).toString('utf8');
    }
    chunks.push(chunk.subarray(0, length));
  }
}

function writeOutput(text: string): void {
  const bytes = Buffer.from(text);
  for (let sent = 0; sent < bytes.length; ) {
    sent += whenReady(() => writeSync(1, bytes, sent));
  }
}

export function runHook(agent: Agent): void {
  try {
    // On Windows the event may start with a byte-order mark, which `trim` drops.
    const answer = answerEvent(agent, JSON.parse(readInput().trim()), homeFolder());
    if (answer) {
      writeOutput(`${JSON.stringify(answer)}\n`);
    }
  } catch {
    // A fault of ours must not stop the agent's work, and an error's text could quote a file.
  }
}
