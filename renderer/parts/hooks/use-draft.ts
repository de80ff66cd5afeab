import { useState } from 'react';

interface Draft<Values, Labelled> {
  draft: Values;
  change(values: Partial<Values>): void;
  /** The props of a `Field`. */
  box(key: Labelled): { label: string; value: string; onChange(value: string): void };
}

/** The state of a form whose text boxes have these labels. */
export function useDraft<Labelled extends string, Values extends Record<Labelled, string>>(
  initial: Values,
  labels: Record<Labelled, string>,
): Draft<Values, Labelled> {
  const [draft, setDraft] = useState(initial);
  return {
    draft,
    change: (values) => setDraft((before) => ({ ...before, ...values })),
    box: (key) => ({
      label: labels[key],
      value: draft[key],
      onChange: (value) => setDraft((before) => ({ ...before, [key]: value })),
    }),
  };
}
