import '../theme.css';
import '../parts/controls/controls.css';
import '../parts/layout/layout.css';
import '../parts/layout/tables.css';
import './panel.css';
import { createRoot } from 'react-dom/client';
import { panelEvent } from '../../core/protocol/window/panel.ts';
import { listen } from '../ipc.ts';
import { guardAgainstRepeats } from '../repeat-guard.ts';
import { Panel } from './Panel.tsx';
import { command, usePanel } from './store.ts';
import { guardAgainstStrayTyping, pauseKeys, resumeKeys } from './typing-guard.ts';

guardAgainstStrayTyping();
guardAgainstRepeats();
listen((sent) => {
  const event = panelEvent.parse(sent);
  if (event.kind === 'state') {
    usePanel.setState({ state: event.state });
  } else if (event.kind === 'raised') {
    pauseKeys();
  } else {
    resumeKeys();
  }
});
createRoot(document.getElementById('root') as HTMLElement).render(<Panel />);
void command('panel.refresh', {});
