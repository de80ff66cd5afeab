/** Headers that are the broker's to set, so that none of the caller's is read in their place. */
import type { OutboundRequest } from '../request.ts';

/** CGI and its heirs read an underscore as a hyphen. */
function canonical(name: string): string {
  return name.toLowerCase().replaceAll('_', '-');
}

export function dropHeader({ headers }: OutboundRequest, name: string): void {
  for (const twin of [...headers.keys()].filter((each) => canonical(each) === canonical(name))) {
    headers.delete(twin);
  }
}

export function setOwnHeader(request: OutboundRequest, name: string, value: string): void {
  dropHeader(request, name);
  request.headers.set(name.toLowerCase(), value);
}
