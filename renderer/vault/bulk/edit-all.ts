import type { Params } from '../../../core/protocol/methods.ts';
import { counted } from '../../../core/protocol/text.ts';
import { call } from '../../bridge.ts';
import { announce } from '../../parts/notices/Announcement.tsx';
import { closeBulkSheet } from './selection.ts';

/** Changes them with one proof, and confirms it. `done` is as in "Changed the tags of". */
export async function editAll(done: string, edit: Params<'secrets.edit'>): Promise<void> {
  const { changed, unchanged } = await call('secrets.edit', edit);
  const rest = unchanged.length > 0 ? ` ${counted(unchanged.length, 'secret')} needed no change.` : '';
  closeBulkSheet();
  announce(changed.length > 0 ? `${done} ${counted(changed.length, 'secret')}.${rest}` : rest.trim());
}
