import type { ReactNode } from 'react';
import { chooseImport } from '../import-export/opening.ts';
import { goTo } from '../shell/navigation.ts';
import { startAdding } from './editor/editing.ts';

export function addSecret(): void {
  goTo('Vault');
  startAdding();
}

/** The two ways to fill an empty vault. */
export function FirstSecret(): ReactNode {
  return (
    <>
      <button type="button" className="primary" onClick={addSecret}>
        New secret
      </button>
      <button type="button" onClick={chooseImport}>
        Import a file…
      </button>
      <p className="muted small">Or drop a .env file or a password manager's export on this window.</p>
    </>
  );
}
