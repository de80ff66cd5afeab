import './theme.css';
import './parts/controls/controls.css';
import './parts/controls/native.css';
import './parts/layout/layout.css';
import './parts/layout/tables.css';
import './parts/layout/groups.css';
import { createRoot } from 'react-dom/client';
import { onEvent } from './bridge.ts';
import { releaseIfNothingTyped } from './release.ts';
import { App } from './shell/App.tsx';
import { showUnlock } from './shell/navigation.ts';
import { refresh } from './store.ts';

onEvent('hidden', releaseIfNothingTyped);
onEvent('unlocking', showUnlock);
onEvent('changed', refresh);
refresh();
createRoot(document.getElementById('root') as HTMLElement).render(<App />);
