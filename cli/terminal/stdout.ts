import { visible } from '../../core/protocol/text.ts';

async function* forTerminal(bytes: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  const decoder = new TextDecoder();
  let last = '\n';
  for await (const chunk of bytes) {
    const text = decoder.decode(chunk, { stream: true });
    last = text.at(-1) ?? last;
    yield text.replace(/\r(?=\n|$)/g, '').replace(/[^\n\t]+/g, visible);
  }
  yield last === '\n' ? '' : '\n';
}

/** A pipe gets the exact bytes, as they come. A terminal gets no escape codes. */
export async function toStdout(bytes: AsyncIterable<Uint8Array>): Promise<void> {
  const { stdout } = process;
  for await (const chunk of stdout.isTTY ? forTerminal(bytes) : bytes) {
    if (await new Promise((settle) => stdout.write(chunk, settle))) {
      return;
    }
  }
}
