import { exactCommand } from '../../features/values/exact-command.ts';
import { inject, injectCommand } from '../../features/values/inject.ts';
import { notApproved } from '../../kernel/approvals/authorize.ts';
import type { Methods } from '../../kernel/dispatch/method.ts';
import { submitRequest } from '../../kernel/requests/filing.ts';
import { itemsFor, itemToSupply } from '../../kernel/requests/items.ts';
import { scan } from '../../kernel/scan/scan.ts';
import { listedView, matchingRows } from '../../kernel/secrets/lookup.ts';
import { singleField } from '../../kernel/secrets/selection.ts';
import { exportSecrets } from '../import-export/export.ts';
import { importSecrets } from '../import-export/import.ts';
import { protect, takenPrefixes, unprotect } from '../protect/methods.ts';
import { listDeleted, purgeDeleted } from './delete-methods.ts';
import { searchSecrets } from './search.ts';

export const secretsMethods: Methods<'secrets'> = {
  'secrets.list': {
    authority: 'session',
    readOnly: true,
    handle({ broker }, { glob, tags }) {
      const vault = broker.file.open();
      return matchingRows(vault, glob)
        .map((row) => listedView(vault, row))
        .filter((secret) => tags.every((tag) => secret.tags.includes(tag)));
    },
  },
  'secrets.search': {
    authority: 'session',
    readOnly: true,
    handle: ({ broker }, input) => searchSecrets(broker.file.open(), input),
  },
  'secrets.request': {
    authority: 'open',
    handle: (call, input) =>
      submitRequest(call, input, itemsFor(call.broker.file.open(), input.references, input.level)),
  },
  'secrets.requestCommand': {
    authority: 'open',
    handle(call, { exact, ...claims }) {
      const vault = call.broker.file.open();
      const fields = exact.variables.map(({ reference }) => singleField(vault, reference));
      const items = itemsFor(
        vault,
        fields.map(({ secret, field }) => `${secret.id}:${field}`),
        'run',
      );
      return submitRequest(call, { ...claims, exact: exactCommand(exact) }, items);
    },
  },
  'secrets.ask': {
    authority: 'open',
    handle: (call, input) => submitRequest(call, input, [itemToSupply(call.broker.file.open(), input)]),
  },
  'secrets.get': {
    authority: 'grant',
    plan: (call, { id, fields }) => ({
      wanted: [{ id, fields, rest: fields.length > 0 ? 'none' : 'approved' }],
      level: 'read',
      granted: (released) => Object.fromEntries(released.flatMap(({ values }) => [...values])),
      refused([shortfall = { id, fields }]) {
        throw notApproved(call, shortfall, 'read');
      },
    }),
  },
  'secrets.inject': inject,
  'secrets.injectCommand': injectCommand,
  'secrets.protect': protect,
  'secrets.takenPrefixes': takenPrefixes,
  'secrets.unprotect': unprotect,
  'secrets.scan': scan,
  'secrets.deleted': listDeleted,
  'secrets.purge': purgeDeleted,
  'secrets.import': importSecrets,
  'secrets.export': exportSecrets,
};
