/** The tools that have a credential helper. */
export const TOOLS = ['git', 'aws', 'docker'] as const;

export type Tool = (typeof TOOLS)[number];

export const TOOL_TITLES: Record<Tool, string> = { git: 'Git', aws: 'The AWS CLI', docker: 'Docker' };
