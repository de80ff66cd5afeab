import type { Params } from '../../../core/protocol/methods.ts';
import { counted } from '../../../core/protocol/text.ts';
import { call } from '../../bridge.ts';
import { announce } from '../../parts/notices/Announcement.tsx';
import { closeBulkSheet } from './selection.ts';

/** Changes them with one proof, and confirms it. `what` is as in "the tags". */
export async function editAll(what: string, edit: Params<'secrets.edit'>): Promise<void> {
  const { changed, unchanged } = await call('secrets.edit', edit);
  const rest = unchanged.length > 0 ? ` ${counted(unchanged.length, 'secret')} needed no change.` : '';
  closeBulkSheet();
  announce(
    changed.length > 0 ? `Changed ${what} of ${counted(changed.length, 'secret')}.${rest}` : rest.trim(),
  );
}
