import { type ReactNode, useState } from 'react';
import { type ListenerView, parseListen } from '../../core/protocol/remote/listen.ts';
import { DEFAULT_LISTEN } from '../../core/protocol/remote/names.ts';
import { visible } from '../../core/protocol/text.ts';
import { call } from '../bridge.ts';
import { useTask } from '../parts/hooks/use-task.ts';
import { announce } from '../parts/notices/Announcement.tsx';
import { Problem } from '../parts/notices/Problem.tsx';

const DEFAULT_PORT = String(parseListen(DEFAULT_LISTEN)?.port);

function State({ listener: { url, hosts, problem } }: { listener: ListenerView }): ReactNode {
  if (url) {
    return (
      <>
        <strong>
          Listening at <code>{url}</code>
        </strong>
        <span className="muted small">
          {hosts.length > 0 && `Also as ${hosts.join(', ')}. `}An OpenAI client's base URL is{' '}
          <code>{url}/v1</code>
        </span>
      </>
    );
  }
  return problem ? (
    <>
      <strong>The listener is on, but not running</strong>
      <span className="muted small">{visible(problem)}</span>
    </>
  ) : (
    <>
      <strong>The listener is off, so no token works</strong>
      <span className="muted small">
        Here it starts for this computer only. For another address, with TLS:{' '}
        <code>agent-password serve start --help</code>
      </span>
    </>
  );
}

export function Listener({ listener }: { listener: ListenerView }): ReactNode {
  const [port, setPort] = useState(DEFAULT_PORT);
  const task = useTask();
  const state = listener.running ? 'running' : listener.problem ? 'stuck' : 'off';
  const toggle = task.handle(async () => {
    await (state === 'off'
      ? call('serve.start', { listen: `127.0.0.1:${Number(port)}` })
      : call('serve.stop', {}));
    announce(state === 'off' ? 'Tokens can now connect.' : 'Tokens can no longer connect.');
  });
  return (
    <>
      <form className="card row listener" data-state={state} onSubmit={toggle}>
        <div className="lines grow" role="status">
          <State listener={listener} />
        </div>
        {state === 'off' && (
          <label className="inline">
            Port
            <input
              type="number"
              required
              min={0}
              max={65_535}
              value={port}
              onChange={(event) => setPort(event.target.value)}
            />
          </label>
        )}
        <button type="submit" aria-label={`${state === 'off' ? 'Start' : 'Stop'} the listener`}>
          {state === 'off' ? 'Start' : 'Stop'}
        </button>
      </form>
      <Problem failure={task.failure} />
    </>
  );
}
