import type { HandlersOf } from '../../kernel/api.ts';
import { listedView, matchingRows } from '../../kernel/api.ts';
import { searchSecrets } from './search/search.ts';

export const listMethods: HandlersOf<'secrets.list' | 'secrets.search'> = {
  'secrets.list': {
    handle({ file }, { glob, tags }) {
      const vault = file.open();
      return matchingRows(vault, glob)
        .map((row) => listedView(vault, row))
        .filter((secret) => tags.every((tag) => secret.tags.includes(tag)));
    },
  },
  'secrets.search': {
    handle: ({ file }, input) => searchSecrets(file.open(), input),
  },
};
