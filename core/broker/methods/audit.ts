import { auditChoices, countAudit, listAudit } from '../../vault/audit-queries.ts';
import { verifyAudit } from '../../vault/audit-verify.ts';
import type { Methods } from '../method.ts';

export const auditMethods: Methods<'audit'> = {
  'audit.list': {
    authority: 'open',
    readOnly: true,
    handle: ({ broker }, filter) => listAudit(broker.file.open(), filter),
  },
  'audit.count': {
    authority: 'open',
    readOnly: true,
    handle: ({ broker }, input) => countAudit(broker.file.open(), input),
  },
  'audit.choices': {
    authority: 'open',
    readOnly: true,
    handle: ({ broker }) => auditChoices(broker.file.open()),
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
