/** The one gateway from the pages. The main window reaches the method table and its commands, and the panel only its own commands. */
import { type IpcMainInvokeEvent, ipcMain, type WebContents } from 'electron';
import type { Broker } from '../core/broker/broker.ts';
import { plainSentence } from '../core/display/plain-words.ts';
import { methodNamed } from '../core/kernel/dispatch/dispatch.ts';
import { toFailure } from '../core/kernel/dispatch/failures.ts';
import { Failure } from '../core/protocol/errors.ts';
import { parseInput } from '../core/protocol/inputs.ts';
import type { MethodName, Params } from '../core/protocol/methods.ts';
import { DROP_CHANNEL, INVOKE_CHANNEL } from '../core/protocol/window/channels.ts';
import {
  type CommandInput,
  type CommandOutput,
  isWindowCommand,
  WINDOW_COMMANDS,
  type WindowCommand,
} from '../core/protocol/window/commands.ts';
import {
  isPanelCommand,
  PANEL_COMMANDS,
  type PanelCommand,
  type PanelInput,
  type PanelOutput,
} from '../core/protocol/window/panel.ts';
import { inProcessClient } from '../core/transports/in-process.ts';
import { PAGE_URL, PANEL_URL } from './page.ts';
import type { PanelWindow } from './panel/panel-window.ts';
import { begunIn } from './prompts/origin.ts';
import type { MainWindow } from './window.ts';

export type WindowCommands = {
  [Name in WindowCommand]: (input: CommandInput<Name>) => CommandOutput<Name> | Promise<CommandOutput<Name>>;
};

export type CommandsOf<Group extends string> = Pick<
  WindowCommands,
  Extract<WindowCommand, `${Group}.${string}`>
>;

export type PanelCommands = {
  [Name in PanelCommand]: (input: PanelInput<Name>) => PanelOutput<Name> | Promise<PanelOutput<Name>>;
};

interface Pages {
  window: MainWindow;
  panel: PanelWindow;
  windowCommands: WindowCommands;
  panelCommands: PanelCommands;
  openFolder(path: string): unknown;
}

function isFrom(
  { sender, senderFrame }: IpcMainInvokeEvent,
  page: WebContents | undefined,
  url: string,
): boolean {
  return sender === page && senderFrame === page.mainFrame && senderFrame?.url === url;
}

function runCommand<Name extends WindowCommand>(
  commands: WindowCommands,
  name: Name,
  params: unknown,
): unknown {
  return commands[name](parseInput(WINDOW_COMMANDS[name].input, params) as CommandInput<Name>);
}

function runPanelCommand<Name extends PanelCommand>(
  commands: PanelCommands,
  name: Name,
  params: unknown,
): unknown {
  return commands[name](parseInput(PANEL_COMMANDS[name].input, params) as PanelInput<Name>);
}

function wrongPage(): Failure {
  return new Failure('not_approved', 'This page may not make this call.', 'Use the window.');
}

async function replyOf(work: () => unknown): Promise<unknown> {
  try {
    return { result: await work() };
  } catch (error) {
    const failure = toFailure(error).toJSON();
    return {
      error: { ...failure, message: plainSentence(failure.message), hint: plainSentence(failure.hint) },
    };
  }
}

export function openGateway(broker: Broker, pages: Pages): void {
  const { window, panel, windowCommands, panelCommands, openFolder } = pages;
  const call = inProcessClient(broker, 'window');

  function route(event: IpcMainInvokeEvent, name: string, params: unknown): unknown {
    if (isFrom(event, window.page, PAGE_URL)) {
      return begunIn('window', () =>
        isWindowCommand(name)
          ? runCommand(windowCommands, name, params)
          : call(methodNamed(name), params as Params<MethodName>),
      );
    }
    if (isFrom(event, panel.browser.webContents, PANEL_URL) && isPanelCommand(name)) {
      return runPanelCommand(panelCommands, name, params);
    }
    throw wrongPage();
  }

  ipcMain.handle(INVOKE_CHANNEL, (event, name: unknown, params: unknown) =>
    replyOf(() => route(event, String(name), params)),
  );
  ipcMain.handle(DROP_CHANNEL, (event, path: unknown) =>
    replyOf(() => {
      if (!isFrom(event, window.page, PAGE_URL)) {
        throw wrongPage();
      }
      return openFolder(String(path));
    }),
  );
}
