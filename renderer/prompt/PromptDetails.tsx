import './prompt.css';
import type { ReactNode } from 'react';
import type { PromptView } from '../../core/protocol/window/prompts.ts';

/** Who raised a prompt, and all that it touches. */
export function PromptDetails({ prompt: { items, context } }: { prompt: PromptView }): ReactNode {
  if (items.length + context.length === 0) {
    return null;
  }
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: text that scrolls must be reachable by keyboard
    <div className="stack prompt-details shows-scrollbar" tabIndex={0}>
      {context.length > 0 && <p className="muted small">{context.join('\n')}</p>}
      {items.length > 0 && <code className="snippet">{items.join('\n')}</code>}
    </div>
  );
}
