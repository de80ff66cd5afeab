/** Apart from the schemas, so that the preload script stays a few lines long. */
export const INVOKE_CHANNEL = 'agent-password:invoke';
export const EVENT_CHANNEL = 'agent-password:event';
/** Carries the path of a dropped folder. The preload script gives the page no way to send one of its own. */
export const DROP_CHANNEL = 'agent-password:drop';
