import type { Command, Option } from '../command.ts';

function waitOption(seconds: number): Record<string, Option> {
  return { wait: { help: `How long to wait for the approval (default ${seconds})`, value: 'seconds' } };
}

const WAIT_SECONDS = 300;
/** AWS's tools show a helper's messages only once it has failed, and the SDK for Go ends it after a minute. */
const AWS_WAIT_SECONDS = 50;

export const credentialCommands: Command[] = [
  {
    name: 'credential git',
    summary: "Git's credential helper, at the level read; setup git installs it",
    positionals: ['<get|store|erase>'],
    options: waitOption(WAIT_SECONDS),
    examples: ['agent-password credential git get < description.txt'],
    run: async (context) => (await import('./git/helper.ts')).answerGit(context, WAIT_SECONDS),
  },
  {
    name: 'credential aws',
    summary: "The AWS CLI's credential_process, at the level read; setup aws installs it",
    positionals: ['<id>'],
    options: waitOption(AWS_WAIT_SECONDS),
    examples: ['agent-password credential aws work/aws'],
    run: async (context) => (await import('./aws/helper.ts')).answerAws(context, AWS_WAIT_SECONDS),
  },
  {
    name: 'credential docker',
    summary: "Docker's credential helper, at the level read; setup docker installs it",
    positionals: ['<get|store|erase|list>'],
    options: waitOption(WAIT_SECONDS),
    examples: ['agent-password credential docker get < registry.txt'],
    run: async (context) => (await import('./docker/helper.ts')).answerDocker(context, WAIT_SECONDS),
  },
];
