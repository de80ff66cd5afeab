/** The references that a project's files name. */
import { basename } from 'node:path';
import { layerNamed } from '../../../core/files/env-layers.ts';
import type { FillReport } from '../../../core/protocol/projects/fill.ts';
import { isFieldName, isId } from '../../../core/protocol/references.ts';
import type { Arguments } from '../../parsing/arguments.ts';
import { environmentOf, isDeployedName } from '../finding/env-names.ts';
import { openFile } from '../finding/opening.ts';
import { findAll, type SelectedFile } from '../finding/selection.ts';
import { problemsOf } from '../problems.ts';

export type NamedReference = FillReport['missing'][number];

export interface ProjectReferences {
  root: string;
  named: NamedReference[];
  warnings: string[];
}

function isOneField(reference: string): boolean {
  const [id = '', field = 'value', ...rest] = reference.split(':');
  return isId(id) && isFieldName(field) && rest.length === 0;
}

/** `.env.test` and `deploy/production/.env` have one. `docker.env` serves every mode. */
function modeOf({ shownAs, kind }: SelectedFile): string | undefined {
  if (kind) {
    return undefined;
  }
  const environment = environmentOf(shownAs);
  return isDeployedName(environment) ? environment : layerNamed(basename(shownAs))?.mode;
}

/** A file that cannot be read costs only its own references. */
export function gatherReferences(args: Arguments): ProjectReferences {
  const { root, files: found, warnings } = findAll(args);
  const modes = args.all('mode');
  const files = found
    .filter((file) => !file.isSkipped && (modes.length === 0 || [undefined, ...modes].includes(modeOf(file))))
    .map(openFile);
  const filesByReference = new Map<string, string[]>();
  for (const { shownAs, references } of files) {
    for (const reference of new Set(references.filter(isOneField))) {
      filesByReference.set(reference, [...(filesByReference.get(reference) ?? []), shownAs]);
    }
  }
  return {
    root,
    named: [...filesByReference].map(([reference, names]) => ({ reference, files: names })),
    warnings: [
      ...warnings,
      ...problemsOf(files).map(({ message }) => `${message} It was passed over.`),
      // What follows the prefix may be a value that was pasted there, so it is not repeated.
      ...files
        .filter(({ references }) => !references.every(isOneField))
        .map(
          ({ shownAs }) => `${shownAs} has a reference that is not id or id:field, which was passed over.`,
        ),
    ],
  };
}
