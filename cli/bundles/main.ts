import { runCommandLine } from '../command-line.ts';
import { COMMANDS } from '../commands.ts';

runCommandLine(COMMANDS);
