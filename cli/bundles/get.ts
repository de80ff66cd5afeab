import { runCommandLine } from '../command-line.ts';
import { alsoRemote } from '../options/remote.ts';
import { secretsGet } from '../secrets/get-command.ts';

runCommandLine([alsoRemote(secretsGet)], { callsFirst: true });
