/** The files that set-up writes whole. Each carries a mark, and a file without it is left alone. */
import { Failure } from '../../../protocol/errors.ts';
import { instructionsFor } from '../../instructions.ts';
import { type Agent, PROGRAM, UNSANDBOXED_COMMANDS } from '../../names.ts';
import { lineEnding, type Part } from './part.ts';

const MARK = 'Written by agent-password setup, which replaces or removes the whole file.';

function ownFile(role: Part['role'], path: string, content: (program: string) => string): Part {
  return {
    role,
    path,
    blank: '',
    add(text, { program }) {
      if (text?.trim() && !text.includes(MARK)) {
        const message = `${path} was not written by agent-password, so nothing was changed.`;
        throw new Failure('conflict', message, 'Rename that file and try again.');
      }
      return content(program).replaceAll('\n', lineEnding(text ?? ''));
    },
    remove: (text) => (text.includes(MARK) ? undefined : text),
  };
}

export function ruleFile(agent: Agent, path: string, frontMatter = ''): Part {
  return ownFile('instructions', path, () => `${frontMatter}<!-- ${MARK} -->\n${instructionsFor([agent])}\n`);
}

export function sandboxRules(path: string): Part {
  const rules = UNSANDBOXED_COMMANDS.map((name) => {
    const pattern = [PROGRAM, ...name.split(' ')].map((word) => `"${word}"`).join(', ');
    return `prefix_rule(pattern = [${pattern}], decision = "allow")\n`;
  });
  const content = `# ${MARK}
# The sandbox blocks the broker's socket. These commands leave it: they run nothing, write no file and return
# no value. Add no rule for \`run\`, which would take every program out of the sandbox.
${rules.join('')}
# Only the command on the PATH counts, and not a file of the same name that is called by its path.
host_executable(name = "${PROGRAM}", paths = [])
`;
  return ownFile('sandbox rules', path, () => content);
}

function pluginSource(program: string): string {
  return `// ${MARK}
import { execFile } from 'node:child_process';

const PROGRAM = ${JSON.stringify(program)};

// Resolves to the hook's answer. Any fault lets the call through.
function ask(event) {
  return new Promise((resolve) => {
    const options = { timeout: 10000, shell: process.platform === 'win32', windowsHide: true };
    const child = execFile(PROGRAM, ['hook', 'opencode'], options, (_error, output) => resolve(output));
    child.stdin.on('error', () => {}).end(JSON.stringify(event));
  })
    .then((output) => JSON.parse(output))
    .catch(() => undefined);
}

async function check(cwd, tool_name, tool_input) {
  const isWatched = ['bash', 'shell', 'read', 'grep'].includes(tool_name);
  const reason = isWatched && (await ask({ cwd, tool_name, tool_input }))?.reason;
  if (reason) {
    throw new Error(reason);
  }
}

// Resolves to what is added to the result of a command that failed.
async function advice(cwd, tool_name, tool_input, exit_code) {
  const hasFailed = ['bash', 'shell'].includes(tool_name) && exit_code;
  const event = { hook_event_name: 'PostToolUse', cwd, tool_name, tool_input, exit_code };
  return hasFailed && (await ask(event))?.hookSpecificOutput?.additionalContext;
}

export default {
  id: 'agent-password',
  // OpenCode 2
  async setup(context) {
    await context.tool.hook('execute.before', (call) => check(context.location.directory, call.tool, call.input));
    await context.tool.hook('execute.after', async (call) => {
      const { result } = call;
      const text = await advice(context.location.directory, call.tool, call.input, result?.metadata?.exit);
      if (text && Array.isArray(result.content)) {
        call.result = { ...result, content: [...result.content, { type: 'text', text }] };
      }
    });
  },
  // OpenCode 1
  async server({ directory }) {
    return {
      'tool.execute.before': (call, { args }) => check(directory, call.tool, args),
      async 'tool.execute.after'(call, result) {
        const text = await advice(directory, call.tool, call.args, result?.metadata?.exit);
        if (text) {
          result.output += '\\n\\n' + text;
        }
      },
    };
  },
};
`;
}

export function openCodePlugin(path: string): Part {
  return {
    ...ownFile('plugin', path, pluginSource),
    launchIn(text) {
      const program = /^const PROGRAM = "(.*)";/m.exec(text)?.[1]?.replace(/\\(.)/g, '$1');
      return program === undefined ? undefined : { program };
    },
  };
}
