/** Plans the files that are not env files, each by its kind. */
import { variableName } from '../../../core/formats/variable-names.ts';
import { presetFor } from '../../../core/presets/recognition.ts';
import { Failure } from '../../../core/protocol/errors.ts';
import { ID_RULE, isId, MAIN_FIELDS } from '../../../core/protocol/references.ts';
import { asProblem, idsIn, type OpenedFile } from '../finding/opening.ts';
import type { FileKind, MovedSecret, Place, Protection } from '../kinds/kind.ts';

import { ownPrefix } from './own-prefix.ts';
import { type PlannedFile, type PlannedSecret, type Project, placeOf, unchanged } from './planned-file.ts';

/** A credential helper hands out the value itself, so rules would do nothing for it. */
const KINDS_WITH_PRESETS = ['mcp', 'npmrc'];
/** As JSON, TOML and YAML write a variable. */
const ASSIGNMENT = /(?<!\w)(\w+)["']?[ \t]*[:=][ \t]*["']?([^\s"',]*)/g;

function presetOf(
  { name, fields, url, variables = {} }: MovedSecret,
  { bytes, kind }: OpenedFile,
): string | undefined {
  const [[field = '', value = ''] = [], ...more] = Object.entries(fields);
  if (!KINDS_WITH_PRESETS.includes(kind?.name ?? '') || more.length > 0 || !MAIN_FIELDS.includes(field)) {
    return undefined;
  }
  const siblings = [...bytes.toString().matchAll(ASSIGNMENT)].map(
    ([, key = '', text = '']) => [key, text] as const,
  );
  if (kind?.name === 'npmrc') {
    return name.endsWith(':_authToken') ? presetFor({ name: 'NPM_TOKEN', value, url }, []) : undefined;
  }
  return presetFor({ name: Object.keys(variables)[0] ?? name, value, url }, siblings);
}

function plannedSecret(secret: MovedSecret, file: OpenedFile): PlannedSecret {
  const { variables = {}, ...rest } = secret;
  if (!isId(secret.id)) {
    throw new Failure('bad_input', `${secret.id} cannot be an id.`, `Give another --prefix: ${ID_RULE}.`);
  }
  const hasOtherName = Object.entries(variables).some(
    ([name, field]) => variableName(secret.id, field) !== name,
  );
  return { ...rest, ...(hasOtherName && { variables }), preset: presetOf(secret, file) };
}

async function protection(
  file: OpenedFile,
  kind: FileKind,
  place: Place,
  taken: Set<string>,
): Promise<Protection> {
  const usual = await kind.protect(file, place);
  const own = idsIn(file.references);
  return usual.secrets.some(({ id }) => taken.has(id) && !own.includes(id))
    ? kind.protect(file, { ...place, prefix: ownPrefix(place.prefix, file) })
    : usual;
}

/** `takenIds` are those that any file has or will have. */
export async function planOtherFiles(
  files: OpenedFile[],
  project: Project,
  takenIds: string[],
): Promise<PlannedFile[]> {
  const taken = new Set(takenIds);
  const planned: PlannedFile[] = [];
  for (const file of files) {
    try {
      if (!file.kind || file.problem) {
        throw file.problem;
      }
      const result = await protection(file, file.kind, placeOf(file, project), taken);
      planned.push({
        ...file,
        ...result,
        secrets: result.secrets.map((secret) => plannedSecret(secret, file)),
      });
      for (const { id } of result.secrets) {
        taken.add(id);
      }
    } catch (error) {
      planned.push(unchanged({ ...file, problem: asProblem(error) }));
    }
  }
  return planned;
}
