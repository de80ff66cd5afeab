/** What the hook knows of other tools' credentials. It is a bundle of its own, loaded only once a name has matched. */
export { credentialFileAt } from './files.ts';
export { judgePrintedCredential } from './printed.ts';
export { refuseCredentialRead } from './refusal.ts';
export { adviceOnRegistryFailure } from './registry-advice.ts';
