/** Which of the references that a project's files name the vault lacks. */
import type { BrokerClient } from '../../broker-client.ts';
import { inOtherBundle } from '../../bundles/other-bundle.ts';
import type { Arguments } from '../../parsing/arguments.ts';
import type { NamedReference, ProjectReferences } from './project-references.ts';

/** The parsers of every kind of file are a bundle of their own. */
export function projectReferences(args: Arguments): Promise<ProjectReferences> {
  return inOtherBundle(async () => (await import('./project-references.ts')).gatherReferences(args));
}

export async function missingAmong(broker: BrokerClient, named: NamedReference[]): Promise<NamedReference[]> {
  const references = named.map(({ reference }) => reference);
  const missing = new Set(
    named.length > 0 ? (await broker.call('secrets.missing', { references })).missing : [],
  );
  return named.filter(({ reference }) => missing.has(reference));
}

/** The missing references, and the other fields that the project names of the same secrets, which a run needs too. */
export function toAskFor(named: NamedReference[], missing: NamedReference[]): string[] {
  const idOf = ({ reference }: NamedReference): string | undefined => reference.split(':')[0];
  const ids = new Set(missing.map(idOf));
  return named
    .filter((each) => missing.includes(each) || (each.reference.includes(':') && ids.has(idOf(each))))
    .map(({ reference }) => reference);
}
