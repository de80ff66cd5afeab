import { contextBridge, ipcRenderer } from 'electron';
import { EVENT_CHANNEL, INVOKE_CHANNEL } from '../core/protocol/window/channels.ts';

contextBridge.exposeInMainWorld('bridge', {
  invoke: (name: string, params: unknown): Promise<unknown> =>
    ipcRenderer.invoke(INVOKE_CHANNEL, name, params),
  listen: (listener: (event: unknown) => void): void => {
    ipcRenderer.on(EVENT_CHANNEL, (_sender, event: unknown) => listener(event));
  },
});
