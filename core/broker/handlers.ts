import { httpMethods } from '../features/http/methods.ts';
import { modelsMethods } from '../features/models/methods.ts';
import { proxyMethods } from '../features/proxy/methods.ts';
import { toolsMethods } from '../features/tools/methods.ts';
import { grantsMethods } from '../kernel/approvals/methods.ts';
import { sessionMethods } from '../kernel/approvals/session-methods.ts';
import type { Method } from '../kernel/dispatch/method.ts';
import { vaultMethods } from '../kernel/keys/methods.ts';
import { requestsMethods } from '../kernel/requests/methods.ts';
import { tokenMethods } from '../kernel/tokens/methods.ts';
import { auditMethods } from '../manage/audit/methods.ts';
import { backupMethods } from '../manage/backup/methods.ts';
import { secretMethods } from '../manage/secrets/edit-methods.ts';
import { secretsMethods } from '../manage/secrets/list-methods.ts';
import { settingsMethods } from '../manage/settings/methods.ts';
import type { MethodName } from '../protocol/methods.ts';
import { serveMethods } from '../transports/network/methods.ts';
import { brokerMethods } from './methods.ts';

/** The one method table. Only `dispatch` calls into it. */
export const TABLE: { [Name in MethodName]: Method<Name> } = {
  ...brokerMethods,
  ...vaultMethods,
  ...settingsMethods,
  ...sessionMethods,
  ...secretMethods,
  ...secretsMethods,
  ...requestsMethods,
  ...grantsMethods,
  ...auditMethods,
  ...backupMethods,
  ...httpMethods,
  ...proxyMethods,
  ...toolsMethods,
  ...tokenMethods,
  ...serveMethods,
  ...modelsMethods,
};
