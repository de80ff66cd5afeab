/** What the window's notices must remember is kept here, since the page goes when the window is closed. */
import type { Broker } from '../../core/broker/broker.ts';
import type { DismissibleNotice } from '../../core/protocol/window/commands.ts';
import type { CommandsOf } from '../ipc.ts';
import type { MainWindow } from '../window.ts';
import { UnsavedCode } from './unsaved-code.ts';

export function noticeCommands(broker: Broker, window: MainWindow): CommandsOf<'notices' | 'recoveryCode'> {
  const unsavedCode = new UnsavedCode(broker);
  const dismissed = new Set<DismissibleNotice>();
  const refresh = (): void => window.send({ kind: 'changed' });
  return {
    'notices.state': () => ({ dismissed: [...dismissed], hasUnsavedCode: unsavedCode.exists }),
    'notices.dismiss'({ notice }) {
      dismissed.add(notice);
      refresh();
    },
    'recoveryCode.expect': () => unsavedCode.expect(),
    'recoveryCode.settle': () => unsavedCode.settle(),
    'recoveryCode.confirmSaved'() {
      unsavedCode.confirmSaved();
      refresh();
    },
  };
}
