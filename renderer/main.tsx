import './theme.css';
import './parts/parts.css';
import { createRoot } from 'react-dom/client';
import { onEvent } from './bridge.ts';
import { App } from './shell/App.tsx';
import { refresh } from './store.ts';
import { guardAgainstStrayTyping } from './typing-guard.ts';

guardAgainstStrayTyping();
onEvent('changed', refresh);
void refresh();
createRoot(document.getElementById('root') as HTMLElement).render(<App />);
