/** What the panel's page can ask for. These alone are calls "from the panel", which may need no dialog. */
import type { Broker } from '../../core/broker/broker.ts';
import { toolDetails } from '../../core/display/tools.ts';
import { visible } from '../../core/protocol/text.ts';
import { inProcessClient } from '../../core/transports/in-process.ts';
import type { PanelCommands } from '../ipc.ts';
import { begunIn } from '../prompts/origin.ts';
import type { Panel } from './panel.ts';

export function panelCommands(broker: Broker, panel: Panel): PanelCommands {
  const call = inProcessClient(broker, 'window');
  const answer: Panel['answer'] = (request, decide) => begunIn('panel', () => panel.answer(request, decide));
  return {
    'panel.refresh': () => panel.publish(),
    'panel.fit': ({ height }) => panel.window.fit(height),
    'panel.close': () => panel.close(),
    'panel.step': ({ from, direction }) => panel.step(from, direction),
    'panel.showPrompt': () => panel.showPrompt(),
    'panel.cancelProof': () => panel.cancelProof(),
    'panel.approve': (approval) =>
      answer(approval.request, async (signal) => {
        const request = await call('requests.approve', approval, { isFromPanel: true, signal });
        return { kind: 'request', request, resumed: approval.resume.length };
      }),
    'panel.unlock': ({ request: id, ...unlock }) =>
      answer(id, async (signal) => {
        const { resumed = [] } = await call('vault.unlock', unlock, { isFromPanel: true, signal });
        const request = await call('requests.show', { request: id });
        return { kind: 'request', request, resumed: resumed.length };
      }),
    'panel.deny': ({ request: id, note }) =>
      answer(id, async () => {
        const request = await call('requests.deny', { request: id, note });
        return { kind: 'request', request, resumed: 0 };
      }),
    async 'panel.tools'({ request }) {
      const ids = panel.requireShown(request).request.items.map(({ id }) => id);
      if (!broker.file.unlocked) {
        return null;
      }
      const { tools } = await call('tools.list', {});
      return tools
        .filter(({ secret }) => ids.includes(secret))
        .map((tool) => {
          const route = visible(`${tool.method} ${tool.url}${tool.rate ? `, at most ${tool.rate}` : ''}`);
          return { secret: tool.secret, name: tool.name, lines: [route, ...toolDetails(tool)] };
        });
    },
    'prompt.answer': ({ id, passphrase, resume }) => panel.prompts.answer(id, passphrase, resume),
    'prompt.cancel': ({ id }) => panel.prompts.cancel(id),
  };
}
