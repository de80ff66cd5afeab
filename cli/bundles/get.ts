import { runCommandLine } from '../command-line.ts';
import { secretsGet } from '../commands/secrets-get.ts';

runCommandLine([secretsGet]);
