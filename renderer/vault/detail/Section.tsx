import type { ReactNode } from 'react';

interface Props {
  title: string;
  /** It goes beside the title. */
  control?: ReactNode;
  children: ReactNode;
}

export function Section({ title, control, children }: Props): ReactNode {
  return (
    <section className="secret-section" aria-label={title}>
      <div className="inline">
        <h2 className="grow">{title}</h2>
        {control}
      </div>
      {children}
    </section>
  );
}
