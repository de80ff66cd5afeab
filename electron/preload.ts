import { contextBridge, ipcRenderer, webUtils } from 'electron';
import { DROP_CHANNEL, EVENT_CHANNEL, INVOKE_CHANNEL } from '../core/protocol/window/channels.ts';

contextBridge.exposeInMainWorld('bridge', {
  invoke: (name: string, params: unknown): Promise<unknown> =>
    ipcRenderer.invoke(INVOKE_CHANNEL, name, params),
  dropFolder: (folder: File): Promise<unknown> =>
    ipcRenderer.invoke(DROP_CHANNEL, webUtils.getPathForFile(folder)),
  listen: (listener: (event: unknown) => void): void => {
    ipcRenderer.on(EVENT_CHANNEL, (_sender, event: unknown) => listener(event));
  },
});
