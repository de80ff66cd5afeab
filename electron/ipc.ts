/** The one gateway from the page: checks the sender, then hands over to the method table or a window command. */
import { type IpcMainInvokeEvent, ipcMain } from 'electron';
import type { Broker } from '../core/broker/broker.ts';
import { methodNamed } from '../core/kernel/dispatch/dispatch.ts';
import { toFailure } from '../core/kernel/dispatch/failures.ts';
import { Failure } from '../core/protocol/errors.ts';
import { parseInput } from '../core/protocol/inputs.ts';
import type { MethodName, Params } from '../core/protocol/methods.ts';
import { INVOKE_CHANNEL } from '../core/protocol/window/channels.ts';
import {
  type CommandInput,
  type CommandOutput,
  isWindowCommand,
  WINDOW_COMMANDS,
  type WindowCommand,
} from '../core/protocol/window/commands.ts';
import { inProcessClient } from '../core/transports/in-process.ts';
import { PAGE_URL } from './page.ts';
import type { MainWindow } from './window.ts';

export type WindowCommands = {
  [Name in WindowCommand]: (input: CommandInput<Name>) => CommandOutput<Name> | Promise<CommandOutput<Name>>;
};

export type CommandsOf<Group extends string> = Pick<
  WindowCommands,
  Extract<WindowCommand, `${Group}.${string}`>
>;

function requireOurPage({ sender, senderFrame }: IpcMainInvokeEvent, window: MainWindow): void {
  const { webContents } = window.browser;
  if (sender !== webContents || senderFrame !== webContents.mainFrame || senderFrame?.url !== PAGE_URL) {
    throw new Failure('not_approved', "This call did not come from the app's own page.", 'Use the window.');
  }
}

function runCommand<Name extends WindowCommand>(
  commands: WindowCommands,
  name: Name,
  params: unknown,
): unknown {
  return commands[name](parseInput(WINDOW_COMMANDS[name].input, params) as CommandInput<Name>);
}

export function openGateway(window: MainWindow, broker: Broker, commands: WindowCommands): void {
  const call = inProcessClient(broker, 'window');

  ipcMain.handle(INVOKE_CHANNEL, async (event, sent: unknown, params: unknown) => {
    try {
      requireOurPage(event, window);
      const name = String(sent);
      const result = isWindowCommand(name)
        ? runCommand(commands, name, params)
        : call(methodNamed(name), params as Params<MethodName>);
      return { result: await result };
    } catch (error) {
      return { error: toFailure(error).toJSON() };
    }
  });
}
