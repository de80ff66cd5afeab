/** The credential helpers of git, the AWS CLI and Docker. The CLI's `setup` reads and edits their settings. */
import * as z from 'zod';
import { Failure } from '../../core/protocol/errors.ts';
import type { HelperTool, HelperView } from '../../core/protocol/window/commands.ts';
import { runCli } from '../system/run-cli.ts';

const TIME_LIMIT_MS = 60_000;

const report = z.object({
  isSetUp: z.boolean(),
  serves: z.array(z.string()),
  files: z.array(z.object({ path: z.string(), action: z.string() })),
  notes: z.array(z.string()),
  levelNote: z.string().optional(),
});

interface Place {
  appDir: string;
  /** The PATH that a shell would have. */
  searchPath: string;
}

/** One tool's malformed settings must not hide the other tools. */
export async function helperState({ appDir, searchPath }: Place, tool: HelperTool): Promise<HelperView> {
  try {
    const signal = AbortSignal.timeout(TIME_LIMIT_MS);
    const args = ['setup', tool, '--dry-run'];
    const { isSetUp, serves, files, notes, levelNote } = await runCli(appDir, {
      args,
      searchPath,
      result: report,
      signal,
    });
    return {
      tool,
      isSetUp,
      isStale: isSetUp && files.some(({ action }) => action !== 'none'),
      serves,
      // The screen says once, for all helpers, that they are at the level Read.
      notes: notes.filter((note) => note !== levelNote),
    };
  } catch (error) {
    if (!(error instanceof Failure)) {
      throw error;
    }
    return { tool, isSetUp: false, isStale: false, serves: [], notes: [], problem: error.message };
  }
}

export async function changeHelper(
  { appDir, searchPath }: Place,
  tool: HelperTool,
  remove: boolean,
): Promise<void> {
  await runCli(appDir, {
    args: ['setup', tool, ...(remove ? ['--remove'] : [])],
    searchPath,
    result: report,
  });
}
