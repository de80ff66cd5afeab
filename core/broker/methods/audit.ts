import { listAudit } from '../../vault/audit.ts';
import { verifyAudit } from '../../vault/audit-verify.ts';
import type { Methods } from '../method.ts';

export const auditMethods: Methods<'audit'> = {
  'audit.list': {
    authority: 'open',
    readOnly: true,
    handle: ({ broker }, filter) => listAudit(broker.file.open(), filter),
  },
  'audit.verify': {
    authority: 'presence',
    readOnly: true,
    plan: ({ broker }) => ({
      proof: { kind: 'unlock', purpose: 'verify the audit log' },
      run: () => verifyAudit(broker.file.open()),
    }),
  },
};
