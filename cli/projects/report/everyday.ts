/** Which secrets `--allow` approves. When in doubt a secret is left out, which costs one request. */
import { isLiveKey } from '../../../core/presets/live-keys.ts';
import type { ProtectReport } from '../../../core/protocol/projects/report.ts';
import type { SecretView } from '../../../core/protocol/views.ts';
import { DEFAULT_ENVIRONMENT, environmentOf } from '../finding/env-names.ts';
import type { PlannedFile } from '../planning/planned-file.ts';
import { idsOf } from './environments.ts';

const EVERYDAY_ENVIRONMENTS = [DEFAULT_ENVIRONMENT, 'development', 'dev', 'test', 'testing'];
/** The other kinds go through a credential helper, at the level `read`. */
const KINDS_UNDER_RUN = ['mcp', 'npmrc'];
/** As in `PROD_DATABASE_URL`, `deploy/prod-eu` and a server named `staging-db`. */
const DEPLOYED_WORD = /(^|[/._-])(production|prod|prd|live|staging|stage|preprod|uat)\d*([/._-]|$)/i;

/** The user's own files serve other projects too, so their secrets are not this project's to approve. */
function isEverydayFile({ isInProject, kind, shownAs }: PlannedFile): boolean {
  return (
    isInProject &&
    (kind ? KINDS_UNDER_RUN.includes(kind.name) : EVERYDAY_ENVIRONMENTS.includes(environmentOf(shownAs)))
  );
}

/**
 * Anyone who can edit a file can add a reference to it, so only the ids below the project's `prefix` count.
 * `stored` is undefined if the broker was not asked.
 */
export function everydayOf(
  files: PlannedFile[],
  prefix: string,
  stored: SecretView[] | undefined,
): Pick<ProtectReport, 'everyday' | 'deployed'> {
  const storedById = new Map(stored?.map((secret) => [secret.id, secret]));
  const moving = new Map(files.flatMap(({ secrets }) => secrets.map(({ id, fields }) => [id, fields])));
  const canBeAllowed = (id: string): boolean => {
    const secret = storedById.get(id);
    return secret ? !secret.approve && !secret.disabled : moving.has(id) || !stored;
  };
  const isDeployed = (id: string): boolean =>
    [id.slice(prefix.length), ...(storedById.get(id)?.tags ?? [])].some((text) => DEPLOYED_WORD.test(text)) ||
    Object.values(moving.get(id) ?? {}).some(isLiveKey);
  const ids = [...new Set(files.filter(isEverydayFile).flatMap(idsOf))].filter(
    (id) => id.startsWith(`${prefix}/`) && canBeAllowed(id),
  );
  return { everyday: ids.filter((id) => !isDeployed(id)), deployed: ids.filter(isDeployed) };
}
