/** Completion scripts, generated from the command table. They are static, so a Tab never starts a broker. */
import { type Command, GLOBAL_OPTIONS } from '../command.ts';

export const SHELLS = ['bash', 'zsh', 'fish'] as const;

/** What may follow each run of command words, the longest runs first. */
function candidates(commands: readonly Command[]): [string, string[]][] {
  const flags = (names: string[]): string[] => names.map((name) => `--${name}`);
  const groups = new Map<string, string[]>();
  const leaves = commands.map(({ name, options = {}, positionals = [] }): [string, string[]] => {
    const [group = '', verb] = name.split(' ');
    groups.set(group, [...(groups.get(group) ?? []), ...(verb ? [verb] : [])]);
    const fixedWords = positionals.flatMap((each) =>
      each.includes('|') ? each.slice(1, -1).split('|') : [],
    );
    const verbs = commands.flatMap((other) =>
      other.name.startsWith(`${name} `) ? other.name.slice(name.length + 1) : [],
    );
    return [`${name} `, [...verbs, ...fixedWords, ...flags(Object.keys({ ...options, ...GLOBAL_OPTIONS }))]];
  });
  const verbs = [...groups].filter(([, words]) => words.length > 0);
  return [
    ...leaves.toSorted(([left], [right]) => right.split(' ').length - left.split(' ').length),
    ...verbs.map(([group, words]): [string, string[]] => [`${group} `, words]),
    ['', [...groups.keys(), '--help', '--version']],
  ];
}

function shellCases(commands: readonly Command[]): string {
  return candidates(commands)
    .map(([typed, words]) => `    '${typed}'*) choices='${words.join(' ')}' ;;`)
    .join('\n');
}

function bash(commands: readonly Command[]): string {
  return `_agent_password() {
  local choices
  case "\${COMP_WORDS[*]:1:COMP_CWORD-1} " in
${shellCases(commands)}
  esac
  COMPREPLY=($(compgen -W "$choices" -- "\${COMP_WORDS[COMP_CWORD]}"))
}
complete -o default -F _agent_password agent-password`;
}

function zsh(commands: readonly Command[]): string {
  return `_agent_password() {
  local choices
  case "\${words[2,CURRENT-1]} " in
${shellCases(commands)}
  esac
  compadd -- \${=choices} || _files
}
compdef _agent_password agent-password`;
}

function fish(commands: readonly Command[]): string {
  const cases = candidates(commands).map(
    ([typed, words]) => `    case '${typed}*'\n      printf '%s\\n' ${words.join(' ')}`,
  );
  return `function __agent_password
  set -l typed (commandline -opc)
  set -e typed[1]
  switch "$typed "
${cases.join('\n')}
  end
end
complete -c agent-password -a '(__agent_password)'`;
}

export function completionScript(shell: (typeof SHELLS)[number], commands: readonly Command[]): string {
  return { bash, zsh, fish }[shell](commands);
}
