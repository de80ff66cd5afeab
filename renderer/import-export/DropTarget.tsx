import { FileDown } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { Centered } from '../parts/layout/Centered.tsx';
import { Sheet } from '../parts/layout/Sheet.tsx';
import { Done } from '../parts/notices/Outcome.tsx';
import { Problem } from '../parts/notices/Problem.tsx';
import { isSheetOpen } from '../shell/navigation.ts';
import { openFiles, useOpening } from './opening.ts';

/** Text may be dragged into a box. Left to the browser, any other drop could be opened as a page. */
function follow(event: DragEvent, accepts: boolean): boolean {
  const hasFiles = event.dataTransfer?.types.includes('Files') ?? false;
  const isOnBox = event.target instanceof Element && event.target.matches('input, textarea');
  if (hasFiles || !isOnBox) {
    event.preventDefault();
  }
  const isWanted = hasFiles && accepts && !isSheetOpen();
  if (isWanted && event.type === 'drop') {
    const isFolder = [...(event.dataTransfer?.items ?? [])].some(
      (item) => item.webkitGetAsEntry()?.isDirectory,
    );
    openFiles([...(event.dataTransfer?.files ?? [])], isFolder);
  }
  return isWanted && (event.type === 'dragover' || event.relatedTarget !== null);
}

/** Makes the whole window take a file, or a project's folder. */
export function DropTarget({ accepts }: { accepts: boolean }): ReactNode {
  const [isOver, setOver] = useState(false);
  const failure = useOpening((state) => state.failure);
  const dismiss = (): void => useOpening.setState({ failure: undefined });
  useEffect(() => {
    const listening = new AbortController();
    for (const type of ['dragover', 'dragleave', 'drop'] as const) {
      window.addEventListener(type, (event) => setOver(follow(event, accepts)), { signal: listening.signal });
    }
    return () => listening.abort();
  }, [accepts]);
  return (
    <>
      {isOver && (
        <aside className="drop-veil" aria-label="Drop">
          <Centered
            icon={FileDown}
            title="Drop it here"
            lead="A project's folder, or a file to import. You see a preview before anything changes."
          />
        </aside>
      )}
      {failure && (
        <Sheet title="It was not opened" onCancel={dismiss}>
          <Problem failure={failure} />
          <Done label="Close" onClose={dismiss} />
        </Sheet>
      )}
    </>
  );
}
