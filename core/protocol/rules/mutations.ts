/** The GraphQL mutations that a secret's rules ask for: `MUTATION deleteRef`, `MUTATION delete*,*Ruleset`, `MUTATION`. */

export const MUTATION_RULE = "for GraphQL, write 'MUTATION name,name*'";

const MUTATIONS = /^MUTATION(?: +([\w*]+(?:,[\w*]+)*))?$/;

/** The patterns of their names, or undefined if the text is no such rule. */
export function parseMutations(text: string): string[] | undefined {
  const [whole, names = '*'] = MUTATIONS.exec(text) ?? [];
  return whole === undefined ? undefined : names.split(',');
}
