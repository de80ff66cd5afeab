import type { Proof } from '../../kernel/api.ts';
import { callerEvent } from '../../kernel/audit/append.ts';
import { audit } from '../../kernel/audit/call-log.ts';
import type { Handlers } from '../../kernel/dispatch/handler.ts';
import { hasListener, revokeListener, writeListener } from '../../kernel/tokens/listener-record.ts';
import type { NetworkSwitch } from './switch.ts';

export const serveMethods: Handlers<'serve', { network: NetworkSwitch }> = {
  'serve.start': {
    async plan(call, config) {
      const { file } = call;
      const { network } = call.services;
      const { describeListener } = await import('./config.ts');
      const summary = 'let tokens call the broker over the network';
      return {
        needs: {
          kind: 'presence',
          action: { summary, items: describeListener(config), context: [], grants: true },
        },
        async run(proof: Proof) {
          await network.start(config, (bound) => {
            const vault = file.open();
            vault.transaction(() => {
              audit(call, 'serve.start', { detail: { listen: bound.listen, tls: bound.tls !== undefined } });
              writeListener(vault, bound, proof);
            });
          });
          return network.status();
        },
      };
    },
  },
  'serve.stop': {
    async handle({ file, caller, services: { network } }) {
      await network.stop((wasRunning) => {
        // A running listener's record may have been taken out of the file, to be put back later.
        if (wasRunning || hasListener(file.open())) {
          revokeListener(file.open(), callerEvent(caller, 'serve.stop'));
        }
      });
      return network.status();
    },
  },
  'serve.status': { handle: ({ services }) => services.network.status() },
};
