import { callerEvent } from '../../kernel/audit/caller-event.ts';
import { audit, type Methods } from '../../kernel/dispatch/method.ts';
import { hasListener, withdrawListener, writeListener } from '../../kernel/tokens/records.ts';

export const serveMethods: Methods<'serve'> = {
  'serve.start': {
    authority: 'presence',
    async plan(call, config) {
      const { file, network } = call.broker;
      const { describeListener } = await import('./config.ts');
      const summary = 'let tokens call the broker over the network';
      return {
        proof: {
          kind: 'presence',
          action: { summary, items: describeListener(config), context: [], grants: true },
        },
        async run() {
          await network.start(config, (bound) => {
            const vault = file.open();
            vault.transaction(() => {
              audit(call, 'serve.start', { detail: { listen: bound.listen, tls: bound.tls !== undefined } });
              writeListener(vault, { config: bound, since: vault.auditHead?.seq ?? 0 });
            });
          });
          return network.status();
        },
      };
    },
  },
  'serve.stop': {
    authority: 'open',
    async handle({ broker: { file, network }, caller }) {
      await network.stop(() => {
        if (hasListener(file.open())) {
          withdrawListener(file.open(), callerEvent(caller, 'serve.stop'));
        }
      });
      return network.status();
    },
  },
  'serve.status': { authority: 'open', readOnly: true, handle: ({ broker }) => broker.network.status() },
};
