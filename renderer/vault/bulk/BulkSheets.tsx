import type { ReactNode } from 'react';
import { ShareSheet } from '../../share/ShareSheet.tsx';
import { DeleteAllSheet } from './DeleteAllSheet.tsx';
import { RulesSheet } from './RulesSheet.tsx';
import { closeBulkSheet, useSelection } from './selection.ts';
import { TagsSheet } from './TagsSheet.tsx';

export function BulkSheets(): ReactNode {
  const sheet = useSelection((state) => state.sheet);
  switch (sheet?.kind) {
    case 'tags':
      return <TagsSheet ids={sheet.ids} />;
    case 'rules':
      return <RulesSheet ids={sheet.ids} />;
    case 'share':
      return <ShareSheet ids={sheet.ids} onClose={closeBulkSheet} />;
    case 'delete':
      return <DeleteAllSheet ids={sheet.ids} />;
    default:
      return null;
  }
}
