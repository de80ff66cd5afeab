import { fillTemplate } from '../../../protocol/rules/scheme-facts.ts';
import { setOwnHeader } from './own-headers.ts';
import type { Scheme } from './scheme.ts';

export const header: Scheme = {
  apply({ request, options, stored, field }) {
    for (const [name, template] of Object.entries(options)) {
      setOwnHeader(
        request,
        name,
        fillTemplate(template, stored, (each) => field(each).trim()),
      );
    }
  },
};
