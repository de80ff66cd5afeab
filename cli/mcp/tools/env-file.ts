import { join } from 'node:path';
import * as z from 'zod';
import { ENV_FORMATS, type EnvFormat, envFileText } from '../../../core/formats/env-writer.ts';
import { Failure } from '../../../core/protocol/errors.ts';
import { checkEnvFileTarget, writeEnvFile } from '../../secrets/env-file.ts';
import { envTarget } from '../env-target.ts';
import { inside } from '../project.ts';
import { result } from '../results.ts';
import { declareTool } from '../tool.ts';
import { checkedVariables, steersPrograms, variables } from '../variables.ts';

/** Whether a shell that sources the file takes the value as mere text. */
const IS_INERT: Record<EnvFormat, (value: string) => boolean> = {
  sh: () => true,
  dotenv: (value) => !/['\r]/.test(value),
  docker: (value) => /^[\w@%+=:,./-]*$/.test(value),
};

/** An env file is often read by another program than it was written for, and no value may be code to any. */
function refuseLiveValue(name: string, value: string, format: EnvFormat): void {
  if (!IS_INERT[format](value)) {
    throw new Failure(
      'against_rules',
      `In the ${format} format, a shell that read the file could take ${name} for a command. No file was written.`,
      'Use the format sh.',
    );
  }
  const laterLines = value.split(/[\r\n\u2028\u2029]/).slice(1);
  if (laterLines.some((line) => steersPrograms(/^\s*(?:export\s+)?(\w+)\s*[=:]/.exec(line)?.[1] ?? ''))) {
    throw new Failure(
      'against_rules',
      `A line within ${name} could be read as a variable that steers programs. No file was written.`,
      'Give it to the program with run_command instead.',
    );
  }
}

export const writeEnvFileTool = declareTool({
  name: 'write_env_file',
  title: 'Write secrets to an env file',
  description: `Write fields of secrets to a private env file in the project, and return only the variables' names.
    The file holds plain values, so each field must be approved at level "read" (request_secrets). Prefer
    http_request or run_command, which leave nothing on disk. It replaces a file that it wrote before, so name
    every variable each time; it never touches another file. Do not read, print or commit the file.`,
  annotations: { readOnlyHint: false, destructiveHint: true, idempotentHint: true, openWorldHint: false },
  input: z.strictObject({
    path: z.string().describe('Within the project: .env, .env.local and the like, or <name>.env.'),
    variables,
    format: z
      .enum(ENV_FORMATS)
      .default('sh')
      .describe('Who reads it: a shell, a dotenv library, or docker --env-file.'),
  }),
  async run({ broker, project, signal }, { path, format, ...input }) {
    const wanted = checkedVariables(input.variables);
    const { folder, name } = envTarget(project, broker.appDir, path);
    inside(folder, () => checkEnvFileTarget(name, false));
    const { variables: filled, missing } = await broker.call('secrets.inject', {
      variables: wanted,
      level: 'read',
    });
    if (missing.length > 0) {
      throw new Failure(
        'not_approved',
        `Not approved at level read: ${missing.join(', ')}.`,
        `Call request_secrets with ${JSON.stringify({ secrets: missing, level: 'read' })} and a reason.`,
      );
    }
    for (const variable of filled) {
      refuseLiveValue(variable.name, variable.value, format);
    }
    const values = new Map(filled.map((variable) => [variable.name, variable.value]));
    const names = [...values.keys()];
    signal.throwIfAborted();
    const dropped = inside(folder, () => writeEnvFile(name, names, envFileText(values, format), false));
    return result({ path: join(folder, name), format, variables: names, dropped });
  },
});
