import './steps.css';
import { Check } from 'lucide-react';
import type { ReactNode } from 'react';
import { create } from 'zustand';
import { closeProject } from '../project/moving-in.ts';
import { goTo, useNavigation } from '../shell/navigation.ts';

const STEPS = { vault: 'Create your vault', project: 'Move a project in', agents: 'Set up your agents' };

export const useFirstSteps = create<{ isFirstRun: boolean }>(() => ({ isFirstRun: false }));

export function beginFirstSteps(): void {
  goTo('Project');
  useFirstSteps.setState({ isFirstRun: true });
}

export function leaveProject(): void {
  goTo('Agents');
  closeProject();
}

/** Going to any other screen ends the steps. */
useNavigation.subscribe(({ screen }) => {
  if (screen !== 'Project' && screen !== 'Agents') {
    useFirstSteps.setState({ isFirstRun: false });
  }
});

export function Steps({ current }: { current: keyof typeof STEPS }): ReactNode {
  const { isFirstRun } = useFirstSteps();
  return (
    isFirstRun && (
      <ol className="first-steps small" aria-label="First steps">
        {Object.entries(STEPS).map(([step, title], index) => (
          <li key={step} aria-current={step === current ? 'step' : undefined}>
            <span className="step-number">
              {step === 'vault' ? <Check size={12} role="img" aria-label="Done" /> : index + 1}
            </span>
            {title}
          </li>
        ))}
      </ol>
    )
  );
}
