/** The names of the audit log's actions. */
import { visible } from '../protocol/text.ts';

const NAMES = new Map(
  Object.entries({
    'audit.broken': 'Log found broken',
    'audit.prune': 'Log pruned',
    'backup.create': 'Backed up',
    'backup.restore': 'Backup restored',
    'broker.handOver': 'Handed over',
    'broker.stop': 'Stopped',
    'grant.revoke': 'Revoked',
    'http.call': 'Call',
    'http.cut': 'Answer cut short',
    'http.refused': 'Call refused',
    'http.send': 'Call started',
    'keychain.off': 'Keychain off',
    'keychain.on': 'Keychain on',
    'model.add': 'Route added',
    'model.call': 'Model used',
    'model.remove': 'Route removed',
    'presence.refused': 'Prompt not answered',
    'presence.wrong': 'Wrong passphrase or code',
    'proxy.open': 'Proxy opened',
    'proxy.tunnel': 'Tunnelled',
    'remembered.end': 'Approval forgotten',
    'remembered.resume': 'Approvals resumed',
    'request.approve': 'Approved',
    'request.covered': 'Already allowed',
    'request.deny': 'Denied',
    'request.file': 'Requested',
    'secret.add': 'Added',
    'secret.change': 'Changed',
    'secret.delete': 'Deleted',
    'secret.disable': 'Disabled',
    'secret.enable': 'Enabled',
    'secret.export': 'Exported',
    'secret.purge': 'Erased',
    'secret.purgeHistory': 'History erased',
    'secret.rename': 'Renamed',
    'secret.renew': 'Token renewed',
    'secret.restore': 'Restored',
    'secret.rollback': 'Rolled back',
    'secret.read': 'Read or run',
    'secret.refused': 'Refused',
    'secret.reveal': 'Shown or copied',
    'secret.found': 'Found in a file',
    'secret.scan': 'Files scanned',
    'secret.unprotect': 'Put back in a file',
    'secrets.import': 'Imported',
    'serve.start': 'Listener started',
    'serve.stop': 'Listener stopped',
    'session.clear': 'All revoked',
    'session.close': 'Session closed',
    'session.create': 'Session opened',
    'session.ended': 'Ended by a restart',
    'settings.change': 'Setting changed',
    'settings.proxy': 'Company proxy changed',
    'token.create': 'Token created',
    'token.locked': 'Found it locked',
    'token.refused': 'Token refused',
    'token.revoke': 'Token revoked',
    'token.unknown': 'Unknown token',
    'tool.add': 'Tool added',
    'tool.remove': 'Tool removed',
    'vault.init': 'Vault created',
    'vault.lock': 'Locked',
    'vault.newRecoveryCode': 'New recovery code',
    'vault.passphrase': 'New passphrase',
    'vault.recover': 'Recovered',
    'vault.restoreCopy': 'Daily copy used',
    'vault.rotateKey': 'Key rotated',
    'vault.unlock': 'Unlocked',
  }),
);

const ALARMING = [
  'audit.broken',
  'http.refused',
  'secret.found',
  'presence.wrong',
  'secret.refused',
  'token.refused',
  'token.unknown',
];

/** The name of a whole kind of rows, as in a filter. `describeActivity` names one row more exactly. */
export function actionName(action: string): string {
  return NAMES.get(action) ?? visible(action);
}

export function isAlarming(action: string): boolean {
  return ALARMING.includes(action);
}
