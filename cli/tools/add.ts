import { readWhole } from '../../core/files/read-file.ts';
import { Failure } from '../../core/protocol/errors.ts';
import { counted } from '../../core/protocol/text.ts';
import { inOtherBundle } from '../bundles/other-bundle.ts';
import type { Context } from '../command.ts';
import { refuseTwoStdins } from '../options/files.ts';

const LARGEST_FILE = 32 * 1024 * 1024;
const MOST_REASONS_IN_ERROR = 5;

export async function addTools({ args, broker, print }: Context): Promise<void> {
  const path = args.at(0);
  const fileName = path === '-' ? 'standard input' : path;
  const dryRun = args.has('dry-run');
  refuseTwoStdins([path, args.get('passphrase-file')]);
  const bytes = await readWhole(path, LARGEST_FILE);
  const { readTools, toolLines, TOOL_LIMITS } = await import('./tool-readers.ts');
  const options = { secret: args.get('secret'), baseUrl: args.get('base-url'), only: args.all('only') };
  const { tools, skipped, ...found } = await inOtherBundle(async () => readTools(bytes, fileName, options));
  const reasons = skipped.map(({ name, why }) => `Skipped ${name}: ${why}.`);
  if (tools.length === 0) {
    const message = [
      `${fileName} has no operation that can be a tool.`,
      ...reasons.slice(0, MOST_REASONS_IN_ERROR),
    ];
    throw new Failure('bad_input', message.join(' '), 'Describe the calls that you need in a tools.yaml.');
  }
  if (tools.length > TOOL_LIMITS.tools) {
    const message = `${fileName} has ${counted(tools.length, 'tool')}, over the limit of ${TOOL_LIMITS.tools}.`;
    throw new Failure('limit', message, 'Choose some by operation id or tag, with --only.');
  }
  // Before the prompt, so that the human decides knowing what is not in it.
  print.warnings([...reasons, ...found.warnings]);
  const { tools: stored, added, replaced, warnings } = await broker.call('tools.add', { tools, dryRun });
  const result = { added, replaced, skipped, warnings: [...found.warnings, ...warnings] };
  const summary = `${counted(tools.length, 'tool')}${replaced.length > 0 ? `, replacing ${replaced.join(', ')}` : ''}`;
  if (dryRun) {
    print.result({ ...result, tools: stored }, () =>
      [...stored.flatMap(toolLines), `Would add ${summary}.`].join('\n'),
    );
  } else {
    print.done(result, `Added ${summary}. See them: agent-password tools list`);
  }
  print.warnings(warnings);
}
