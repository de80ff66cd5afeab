/** The form's boxes: one for each missing field, grouped by the folder of its id. */
import { fieldsToSupply } from '../../../core/protocol/supply.ts';
import type { ItemView } from '../../../core/protocol/views.ts';

export interface Box {
  item: ItemView;
  field: string;
  /** As `id:field`. */
  reference: string;
  /** The id up to and with its last slash, and the rest of it. */
  folder: string;
  name: string;
}

export function boxesFor(items: readonly ItemView[]): Box[] {
  return items.flatMap((item) => {
    const nameStart = item.id.lastIndexOf('/') + 1;
    return fieldsToSupply(item).map((field) => ({
      item,
      field,
      reference: `${item.id}:${field}`,
      folder: item.id.slice(0, nameStart),
      name: item.id.slice(nameStart),
    }));
  });
}

export function byFolder(boxes: readonly Box[]): [folder: string, boxes: Box[]][] {
  const folders = [...new Set(boxes.map(({ folder }) => folder))];
  return folders.map((folder) => [folder, boxes.filter((box) => box.folder === folder)]);
}
