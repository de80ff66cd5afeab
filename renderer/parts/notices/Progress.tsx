import { type ReactNode, useEffect } from 'react';
import { call } from '../../bridge.ts';
import { useQuery } from '../hooks/use-query.ts';

const POLL_MS = 200;

/** How far the broker has come with its long job. Show it only while one is awaited. */
export function Progress({ label }: { label: string }): ReactNode {
  const { data, reload } = useQuery({}, (params) => call('broker.progress', params));
  useEffect(() => {
    const timer = setInterval(reload, POLL_MS);
    return () => clearInterval(timer);
  }, [reload]);
  const job = data?.job;
  return (
    <label className="inline muted small">
      {label}
      <progress className="grow" value={job?.total ? job.done / job.total : undefined} />
    </label>
  );
}
