import type { Output } from '../../core/protocol/methods.ts';
import { visible } from '../../core/protocol/text.ts';
import type { Command } from '../command.ts';
import { DRY_RUN_OPTION } from './bulk-commands.ts';

function previewText({ fields, details }: Output<'secret.compare'>): string {
  const lines = [
    ...fields.replaced.map((name) => `${name}: gets its earlier value`),
    ...fields.added.map((name) => `${name}: comes back`),
    ...fields.removed.map((name) => `${name}: is removed`),
  ];
  const when = lines.length > 0 ? 'with --everything, ' : '';
  const detailLines = details.map(
    ({ name, now, earlier }) => `${name}: ${when}from ${now} back to ${earlier}`,
  );
  return (
    [...lines.map(visible), ...detailLines].join('\n') || 'That version does not differ from the current one.'
  );
}

export const secretRollback: Command = {
  name: 'secret rollback',
  summary: 'Go back to the values of an earlier version, with proof of presence',
  positionals: ['<id>'],
  options: {
    to: { help: 'The version, from secret history', value: 'n', required: true },
    everything: { help: 'Also go back to its tags, rules and other details' },
    ...DRY_RUN_OPTION,
  },
  examples: [
    'agent-password secret rollback github --to 2 --dry-run',
    'agent-password secret rollback github --to 2',
  ],
  async run({ args, broker, print }) {
    const target = { id: args.at(0), version: args.number('to') ?? 0 };
    if (args.has('dry-run')) {
      const preview = await broker.call('secret.compare', target);
      print.result(preview, () => previewText(preview));
      return;
    }
    const restore = args.has('everything') ? 'everything' : undefined;
    const secret = await broker.call('secret.rollback', { ...target, restore });
    const undo = `agent-password secret rollback ${secret.id} --to ${secret.version - 1}${restore ? ' --everything' : ''}`;
    print.done(secret, `Rolled ${secret.id} back to version ${target.version}. To undo that: ${undo}`);
    // The earlier version may have left the history just now, and then there is nothing to compare with.
    const left = await broker.call('secret.compare', target).catch(() => undefined);
    if (left?.details.length) {
      const names = left.details.map(({ name }) => name).join(', ');
      print.note(visible(`Its ${names} stayed as they are now. To take those back too, add --everything.`));
    }
  },
};
