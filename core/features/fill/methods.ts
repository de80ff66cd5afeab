/** Asking the human for many missing secrets in one request. */
import { type HandlersOf, itemToSupply, refuseSecretsInMetadata, submitRequest } from '../../kernel/api.ts';
import { Failure } from '../../protocol/errors.ts';
import { fieldNames, parseInput, id as secretId } from '../../protocol/inputs.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { fieldsById } from '../../protocol/supply.ts';
import { missingReferences } from './missing.ts';

export const fillMethods: HandlersOf<'secrets.missing' | 'secrets.askMany'> = {
  'secrets.missing': {
    handle: (call, { references }) => ({ missing: missingReferences(call.file.open(), references) }),
  },
  'secrets.askMany': {
    handle(call, { references, ...claims }) {
      const asked = fieldsById(references);
      if (asked.size > LIMITS.itemsInRequest) {
        const message = `The request is over the limit of ${LIMITS.itemsInRequest} items.`;
        throw new Failure('limit', message, 'Ask for fewer at a time, such as those of one mode or folder.');
      }
      refuseSecretsInMetadata(call, { id: [...asked.keys()], "field's name": [...asked.values()].flat() });
      const items = [...asked].map(([id, fields], index) => ({
        ...itemToSupply(call.file.open(), {
          id: parseInput(secretId, id, 'id'),
          fields: parseInput(fieldNames, fields, 'fields'),
          type: fields.includes('password') ? 'login' : 'api_key',
          level: 'run',
        }),
        number: index + 1,
      }));
      return submitRequest(call, claims, items);
    },
  },
};
