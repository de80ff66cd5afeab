/** What a box of tags holds. */
export interface Tags {
  chips: string[];
  /** A tag that has not been ended with Enter. It is saved all the same. */
  typed: string;
}

export function allTags({ chips, typed }: Tags): string[] {
  return typed.trim() === '' ? chips : [...new Set([...chips, typed.trim()])];
}
