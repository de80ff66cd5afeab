import { confined } from '../agents/confinement.ts';
import { runCommandLine } from '../command-line.ts';
import { alsoRemote } from '../options/remote.ts';
import { secretsRequest } from '../secrets/request-command.ts';

runCommandLine([confined(alsoRemote(secretsRequest))], { callsFirst: true });
