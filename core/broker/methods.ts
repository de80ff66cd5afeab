import { auditIfPossible, type Methods } from '../kernel/dispatch/method.ts';
import { toRequestView } from '../kernel/requests/queue.ts';
import { runChecks } from '../manage/doctor/checks.ts';
import { Failure } from '../protocol/errors.ts';
import { VERSION } from '../protocol/version.ts';

export const brokerMethods: Methods<'broker'> = {
  'broker.status': {
    authority: 'open',
    readOnly: true,
    handle: ({ broker }) => ({
      running: true,
      pid: process.pid,
      host: broker.host.kind === 'app' ? 'app' : 'headless',
      version: VERSION,
    }),
  },
  'broker.stop': {
    authority: 'open',
    handle(call) {
      auditIfPossible(call, 'broker.stop');
      setImmediate(() => call.broker.host.stop('asked'));
      return {};
    },
  },
  'broker.handOver': {
    authority: 'open',
    handle(call, { to }) {
      const { host, session } = call.broker;
      if (host.kind === 'app' || host.kind === to) {
        throw new Failure('conflict', `The broker already runs in the ${host.kind}.`, 'Use that one.');
      }
      auditIfPossible(call, 'broker.handOver');
      setImmediate(() => host.stop('handed-over'));
      return { requests: session.requests.pending().map(toRequestView) };
    },
  },
  'broker.progress': {
    authority: 'open',
    readOnly: true,
    handle: ({ broker: { jobs } }) => ({ job: jobs.current ? { ...jobs.current } : null }),
  },
  'broker.check': { authority: 'open', readOnly: true, handle: runChecks },
};
