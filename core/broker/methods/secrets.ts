import { singleField } from '../../access/injection.ts';
import { itemsFor, itemToSupply } from '../../access/items.ts';
import { searchSecrets } from '../../vault/search.ts';
import { listedView, matchingRows } from '../../vault/secrets.ts';
import { exactCommand } from '../exact.ts';
import { submitRequest } from '../filing.ts';
import type { Methods } from '../method.ts';
import { notApproved } from '../release.ts';
import { listDeleted, purgeDeleted } from './deleting.ts';
import { exportSecrets } from './export.ts';
import { importSecrets } from './import.ts';
import { inject, injectCommand } from './inject.ts';
import { protect, takenPrefixes, unprotect } from './protect.ts';
import { scan } from './scan.ts';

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
