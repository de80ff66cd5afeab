import { authFields } from '../../../protocol/rules/auth.ts';
import { fillTemplate } from '../../../protocol/rules/scheme-facts.ts';
import { appendQuery } from '../request.ts';
import type { Scheme } from './scheme.ts';

export const query: Scheme = {
  apply({ request: { url }, options, stored, field, scrub }) {
    const isCallers = (part: string): boolean =>
      ![...new URLSearchParams(part).keys()].some((name) => Object.hasOwn(options, name));
    const callers = url.search
      .slice(1)
      .split('&')
      .filter((part) => part !== '' && isCallers(part));
    for (const name of authFields({ scheme: 'query', options }, stored)) {
      // A redirect to a login page encodes the whole URL once more.
      const encoded = encodeURIComponent(field(name).trim());
      if (encoded !== field(name).trim()) {
        scrub(encoded);
      }
    }
    // Ours come first, so that nothing the caller wrote can run on into them.
    url.search = '';
    appendQuery(
      url,
      Object.entries(options).map(([name, template]) => [
        name,
        fillTemplate(template, stored, (each) => field(each).trim()),
      ]),
    );
    url.search = [url.search.slice(1), ...callers].join('&');
  },
};
