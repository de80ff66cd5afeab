import { runCommandLine } from '../command-line.ts';
import { run } from '../commands/run.ts';

runCommandLine([run]);
