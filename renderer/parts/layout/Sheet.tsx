import { type ReactNode, useEffect, useId, useRef } from 'react';

interface Props {
  title: string;
  wide?: boolean;
  /** For a form that holds typing or awaits an outcome, which one key must not lose. */
  ignoresEscape?: boolean;
  onCancel(): void;
  children: ReactNode;
}

/** A modal sheet. The browser keeps the focus inside it, and Escape cancels. */
export function Sheet({ title, wide, ignoresEscape, onCancel, children }: Props): ReactNode {
  const element = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useEffect(() => {
    const opener = document.activeElement;
    element.current?.showModal();
    element.current?.querySelector<HTMLElement>('input:enabled, textarea')?.focus();
    return () => (opener instanceof HTMLElement ? opener.focus() : undefined);
  }, []);
  return (
    <dialog
      ref={element}
      className={wide ? 'wide' : undefined}
      aria-labelledby={titleId}
      onKeyDown={(event) => ignoresEscape && event.key === 'Escape' && event.preventDefault()}
      onClose={onCancel}
    >
      <div className="stack">
        <h2 id={titleId}>{title}</h2>
        {children}
      </div>
    </dialog>
  );
}
