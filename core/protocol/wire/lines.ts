/** The lines of a stream of bytes, without their line feeds. A line that is not UTF-8 comes as undefined. */
export async function* linesOf(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<string | undefined> {
  const lineFeed = 0x0a;
  const decoder = new TextDecoder('utf-8', { fatal: true });
  let line: string | undefined = '';
  const extend = (bytes: Uint8Array, stream: boolean): void => {
    try {
      const text = decoder.decode(bytes, { stream });
      line = line === undefined ? undefined : line + text;
    } catch {
      line = undefined;
    }
  };
  for await (const chunk of chunks) {
    let start = 0;
    for (let end = chunk.indexOf(lineFeed); end >= 0; end = chunk.indexOf(lineFeed, start)) {
      extend(chunk.subarray(start, end), false);
      yield line;
      line = '';
      start = end + 1;
    }
    extend(chunk.subarray(start), true);
  }
  extend(new Uint8Array(), false);
  if (line !== '') {
    yield line;
  }
}

/** Each value as a line of JSON, in chunks of many lines. */
export async function* jsonLines(values: readonly unknown[]): AsyncGenerator<Uint8Array> {
  const chunkLength = 64 * 1024;
  const encoder = new TextEncoder();
  let text = '';
  for (const value of values) {
    text += `${JSON.stringify(value)}\n`;
    if (text.length >= chunkLength) {
      yield encoder.encode(text);
      text = '';
    }
  }
  yield encoder.encode(text);
}
