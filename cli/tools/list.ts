import { Failure } from '../../core/protocol/errors.ts';
import { quoted, shortened } from '../../core/protocol/text.ts';
import type { Context } from '../command.ts';
import { warnOfBroken } from '../secrets/dependents.ts';

const LONGEST_DESCRIPTION = 60;

export async function listTools(context: Context): Promise<void> {
  const { args, broker, print } = context;
  const { tools, damaged } = await broker.call('tools.list', {});
  print.warnings(damaged.map((name) => `The tool ${name} is damaged. Add it again, or remove it.`));
  await warnOfBroken(context, ({ kind }) => kind === 'tool');
  const [wanted] = args.positionals;
  if (wanted === undefined) {
    print.list(
      tools,
      ['NAME', 'SECRET', 'CALL', 'DESCRIPTION'],
      ({ name, secret, method, url, description }) => [
        name,
        secret,
        `${method} ${url}`,
        shortened(description, LONGEST_DESCRIPTION),
      ],
      'No tools yet. Add some: agent-password tools add tools.yaml',
    );
    return;
  }
  const tool = tools.find(({ name }) => name === wanted);
  if (!tool) {
    throw new Failure(
      'not_found',
      `There is no tool ${quoted(wanted)}.`,
      'See them: agent-password tools list',
    );
  }
  const { toolLines } = await import('./tool-readers.ts');
  print.result([tool], () => toolLines(tool).join('\n'));
}
