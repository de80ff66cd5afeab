import { ChevronLeft, ChevronRight, type LucideIcon, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { type Asker, askerOf } from '../../core/display/askers.ts';
import type { RequestView } from '../../core/protocol/views.ts';
import type { PanelState } from '../../core/protocol/window/panel.ts';
import { IconButton } from '../parts/controls/IconButton.tsx';
import { AskerIcon } from '../requests/AskerIcon.tsx';
import { AskerName } from '../requests/AskerName.tsx';
import { closePanel, command } from './store.ts';

export function asSentence(summary: string): string {
  return `${summary.charAt(0).toUpperCase()}${summary.slice(1)}`;
}

export function step(from: number, direction: 'next' | 'previous'): void {
  void command('panel.step', { from, direction });
}

/** Tells the asker from those in the queue, and from the one that was just answered. */
export function askerAmong(
  { caller }: Pick<RequestView, 'caller'>,
  { queue, receipt, shown, home }: PanelState,
): Asker {
  const others = [
    ...queue,
    ...(shown ? [shown.request] : []),
    ...(receipt?.kind === 'request' ? [receipt.request] : []),
  ];
  return askerOf(
    caller,
    others.map((each) => each.caller),
    home,
  );
}

interface FrameProps {
  emblem: ReactNode;
  title: ReactNode;
  subtitle?: ReactNode;
  /** It goes at the end of the subtitle's line. */
  children?: ReactNode;
}

function Frame({ emblem, title, subtitle, children }: FrameProps): ReactNode {
  return (
    <header className="panel-header">
      {emblem}
      <div className="grow">
        <h1>{title}</h1>
        <div className="inline panel-subtitle muted">
          <p className="grow">{subtitle}</p>
          {children}
        </div>
      </div>
      <IconButton icon={X} label="Close" onClick={closePanel} />
    </header>
  );
}

export function Header({
  icon: Icon,
  ...words
}: {
  icon: LucideIcon;
  title: string;
  subtitle?: ReactNode;
}): ReactNode {
  return (
    <Frame
      {...words}
      emblem={
        <span className="panel-emblem">
          <Icon size={18} />
        </span>
      }
    />
  );
}

function Stepper({ id, queue }: { id: number; queue: PanelState['queue'] }): ReactNode {
  const position = queue.findIndex((each) => each.id === id) + 1;
  if (position === 0 || queue.length === 1) {
    return null;
  }
  return (
    <nav className="stepper small" aria-label="Queue">
      <IconButton icon={ChevronLeft} label="Previous request" onClick={() => step(id, 'previous')} />
      <span aria-live="polite">
        {position} of {queue.length} waiting
      </span>
      <IconButton icon={ChevronRight} label="Next request" onClick={() => step(id, 'next')} />
    </nav>
  );
}

interface RequestProps {
  request: RequestView;
  state: PanelState;
  subtitle: string;
}

export function AskerHeader({
  asker,
  ...rest
}: {
  asker: Asker;
  subtitle: string;
  children?: ReactNode;
}): ReactNode {
  return <Frame {...rest} emblem={<AskerIcon kind={asker.kind} />} title={<AskerName asker={asker} />} />;
}

/** The name and the folder are the kernel's word, and not the agent's. */
export function RequestHeader({ request, state, subtitle }: RequestProps): ReactNode {
  return (
    <AskerHeader asker={askerAmong(request, state)} subtitle={subtitle}>
      <Stepper id={request.id} queue={state.queue} />
    </AskerHeader>
  );
}
