/** Apart from the schemas, so that the preload script stays a few lines long. */
export const INVOKE_CHANNEL = 'agent-password:invoke';
export const EVENT_CHANNEL = 'agent-password:event';
