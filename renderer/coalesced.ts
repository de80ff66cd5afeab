/** A burst of calls costs two runs of `work`, and the last one starts after the last call. */
export function coalesced(work: () => Promise<void>): () => void {
  let isRunning = false;
  let isWanted = false;

  async function drain(): Promise<void> {
    isRunning = true;
    while (isWanted) {
      isWanted = false;
      await work();
    }
    isRunning = false;
  }

  return () => {
    isWanted = true;
    if (!isRunning) {
      void drain();
    }
  };
}
