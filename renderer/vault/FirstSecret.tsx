import type { ReactNode } from 'react';
import { chooseImport } from '../import-export/opening.ts';
import { chooseFolder } from '../project/moving-in.ts';
import { goTo } from '../shell/navigation.ts';
import { startAdding } from './editor/editing.ts';

export function addSecret(): void {
  goTo('Vault');
  startAdding();
}

/** The ways to fill an empty vault. */
export function FirstSecret(): ReactNode {
  return (
    <>
      <button type="button" className="primary" onClick={chooseFolder}>
        Choose a project's folder…
      </button>
      <div className="side-by-side">
        <button type="button" onClick={addSecret}>
          New secret
        </button>
        <button type="button" onClick={chooseImport}>
          Import a file…
        </button>
      </div>
      <p className="muted small">
        Or drop a project's folder on this window, to move the secrets in its files into the vault. A .env
        file or a password manager's export works too.
      </p>
    </>
  );
}
