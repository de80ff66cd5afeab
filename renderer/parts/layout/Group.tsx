import { type ReactNode, useId } from 'react';

interface Props {
  title: string;
  /** They go beside the title. */
  controls?: ReactNode;
  children: ReactNode;
}

/** One titled part of a screen. */
export function Group({ title, controls, children }: Props): ReactNode {
  const id = useId();
  return (
    <section className="titled" aria-labelledby={id}>
      <header className="inline">
        <h2 id={id} className="grow">
          {title}
        </h2>
        {controls}
      </header>
      {children}
    </section>
  );
}
