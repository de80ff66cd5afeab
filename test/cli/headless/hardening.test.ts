import { test } from 'node:test';
import { assertClosedToItsUser } from '../../support/hardening.ts';
import { scratchMachine } from '../../support/machine.ts';
import { needs } from '../../support/needs.ts';
import { endProcess } from '../../support/processes.ts';
import { walkThrough } from '../../support/walk-through.ts';

test(
  "a headless broker works for an ordinary user, and is closed to that user's other programs",
  needs('root', 'polkit'),
  async (t) => {
    const machine = await scratchMachine(t);
    const { user } = machine;
    const { pid } = await user.json('broker start --headless');
    user.defer(() => endProcess(pid));
    await user.prove('vault init');
    await assertClosedToItsUser(machine, pid);
    await walkThrough(user, () => user.prove('requests approve 1 1,3'));
  },
);
