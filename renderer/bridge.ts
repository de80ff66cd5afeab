/** The main window's only way out: typed, validated calls to the main process. */
import { unreadableReply } from '../core/protocol/errors.ts';
import { isOutputOf, type MethodName, type Output, type Params } from '../core/protocol/methods.ts';
import {
  type CommandInput,
  type CommandOutput,
  WINDOW_COMMANDS,
  type WindowCommand,
} from '../core/protocol/window/commands.ts';
import { type OpenedProject, openedProject } from '../core/protocol/window/projects.ts';
import { type WindowEvent, windowEvent } from '../core/protocol/window/prompts.ts';
import { invoke, listen, sendFolder } from './ipc.ts';

export { asFailure } from './ipc.ts';

export async function call<Name extends MethodName>(name: Name, params: Params<Name>): Promise<Output<Name>> {
  const result = await invoke(name, params);
  if (!isOutputOf(name, result)) {
    throw unreadableReply();
  }
  return result;
}

export async function command<Name extends WindowCommand>(
  name: Name,
  input: CommandInput<Name>,
): Promise<CommandOutput<Name>> {
  return WINDOW_COMMANDS[name].output.parse(await invoke(name, input)) as CommandOutput<Name>;
}

export async function openDroppedFolder(folder: File): Promise<OpenedProject> {
  return openedProject.parse(await sendFolder(folder));
}

type EventOf<Kind> = Extract<WindowEvent, { kind: Kind }>;

const listeners = new Set<(event: WindowEvent) => void>();

listen((sent) => {
  const event = windowEvent.parse(sent);
  for (const listener of listeners) {
    listener(event);
  }
});

/** Returns the way to stop listening. */
export function onEvent<Kind extends WindowEvent['kind']>(
  kind: Kind,
  listener: (event: EventOf<Kind>) => void,
): () => void {
  const filtered = (event: WindowEvent): void =>
    event.kind === kind ? listener(event as EventOf<Kind>) : undefined;
  listeners.add(filtered);
  return () => void listeners.delete(filtered);
}
