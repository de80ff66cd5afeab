/** Git's own calls, which GitHub and GitLab accept only with Basic, while their APIs take a bearer token. */
import { parseRoute, routeCovers } from '../../../protocol/rules/routes.ts';
import type { OutboundRequest } from '../request.ts';
import { segmentsOf } from '../rules/paths.ts';

const GIT_ROUTES = [
  'GET /**/info/refs',
  'POST /**/{git-upload-pack,git-receive-pack}',
  '/**/*.git/info/lfs/**',
  '/**/*.git/gitlab-lfs/objects/**',
].flatMap((text) => parseRoute(text) ?? []);

/** Whether it belongs to git's smart HTTP protocol or to Git LFS. */
export function isGitCall({ method, url }: OutboundRequest): boolean {
  const segments = segmentsOf(url);
  return GIT_ROUTES.some((route) => routeCovers(route, method, segments));
}
