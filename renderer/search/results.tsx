import { FolderInput, List, type LucideIcon, Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import type { SecretView } from '../../core/protocol/views.ts';
import { call } from '../bridge.ts';
import { goTo } from '../shell/navigation.ts';
import { SCREEN_NAMES, SCREENS } from '../shell/screens.ts';
import { clearSelection } from '../vault/bulk/selection.ts';
import { selectSecret } from '../vault/editor/editing.ts';
import { addSecret } from '../vault/FirstSecret.tsx';
import { SecretLines } from '../vault/list/RowText.tsx';
import { SecretIcon } from '../vault/list/SecretIcon.tsx';
import { setFilters } from '../vault/list/view.ts';

export interface Result {
  key: string;
  content: ReactNode;
  open(): void;
}

const MOST_MATCHES = 7;
const MOST_RECENT = 4;

function showInVault(id: string | undefined): void {
  clearSelection();
  selectSecret(id);
  goTo('Vault');
}

function secretResult(secret: SecretView): Result {
  return {
    key: `secret ${secret.id}`,
    content: (
      <>
        <SecretIcon secret={secret} />
        <SecretLines secret={secret} order="name" now={Date.now()} />
      </>
    ),
    open: () => showInVault(secret.id),
  };
}

function commandResult(name: string, Icon: LucideIcon, open: () => void): Result {
  return {
    key: `command ${name}`,
    content: (
      <>
        <Icon size={16} className="command-icon" />
        <span className="grow">{name}</span>
      </>
    ),
    open,
  };
}

function commandsFor(query: string): Result[] {
  const commands: [string, LucideIcon, () => void][] = [
    ['New secret', Plus, addSecret],
    ['Add a project', FolderInput, () => goTo('Project')],
    ...SCREEN_NAMES.map((name): [string, LucideIcon, () => void] => [
      name,
      SCREENS[name].icon,
      () => goTo(name),
    ]),
  ];
  return commands
    .filter(([name]) => ` ${name.toLowerCase()}`.includes(` ${query.toLowerCase()}`))
    .map((command) => commandResult(...command));
}

/** With nothing typed, the secrets that changed last. */
export async function findResults(typed: string): Promise<{ query: string; results: Result[] }> {
  const query = typed.trim();
  const { rows, matches } = await call('secrets.browse', {
    view: { query, order: query ? 'name' : 'changed' },
    limit: query ? MOST_MATCHES : MOST_RECENT,
  });
  const secrets = rows.flatMap((row) => (row.kind === 'secret' ? secretResult(row.secret) : []));
  if (query && matches > rows.length) {
    secrets.push(
      commandResult(`Show all ${matches.toLocaleString()} matches`, List, () => {
        setFilters({ query, tag: undefined, type: undefined });
        showInVault(undefined);
      }),
    );
  }
  const commands = commandsFor(query);
  // A screen's whole name means the screen, though secrets may hold the word too.
  const isScreenName = SCREEN_NAMES.some((name) => name.toLowerCase() === query.toLowerCase());
  return { query: typed, results: isScreenName ? [...commands, ...secrets] : [...secrets, ...commands] };
}
