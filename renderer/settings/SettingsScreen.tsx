import './settings.css';
import { type ReactNode, useEffect } from 'react';
import { VERSION } from '../../core/protocol/version.ts';
import { call, command } from '../bridge.ts';
import { useQuery } from '../parts/hooks/use-query.ts';
import { useTask } from '../parts/hooks/use-task.ts';
import { announce } from '../parts/notices/Announcement.tsx';
import { Caution } from '../parts/notices/Caution.tsx';
import { Problem } from '../parts/notices/Problem.tsx';
import { refresh } from '../store.ts';
import { Computer } from './Computer.tsx';
import { Locking } from './Locking.tsx';
import { Network } from './Network.tsx';
import { Safekeeping } from './Safekeeping.tsx';
import { Unlocking } from './Unlocking.tsx';

const GROUPS = Object.entries({ Unlocking, Locking, Network, Computer, Safekeeping });

export function SettingsScreen(): ReactNode {
  const settings = useQuery({}, (params) => call('settings.get', params));
  const system = useQuery({}, (params) => command('system.state', params));
  const task = useTask();
  const apply = (change: () => Promise<unknown>, done = 'Saved the setting.'): void =>
    task.handle(async () => {
      await change().finally(system.reload);
      announce(done);
    })();
  // Fetching the system's state probes its prompt again, which may change what the buttons offer.
  useEffect(() => (system.data?.osPrompt.works ? refresh() : undefined), [system.data?.osPrompt.works]);
  const loaded = settings.data && system.data && { settings: settings.data, system: system.data, apply };
  return (
    <section className="screen settings" aria-label="Settings">
      <header>
        <h1 className="grow">Settings</h1>
        <span className="muted small">Version {VERSION}</span>
      </header>
      <Problem failure={task.failure ?? settings.failure ?? system.failure} />
      {settings.data?.damaged && (
        <Caution>
          The stored settings were edited outside agent-password, so the strictest apply. Change any to save
          them afresh.
        </Caution>
      )}
      {loaded && GROUPS.map(([name, SettingsGroup]) => <SettingsGroup key={name} {...loaded} />)}
    </section>
  );
}
