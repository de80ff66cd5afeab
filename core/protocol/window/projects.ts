/** The commands that move a project in. The page names no folder: the main process has it from a dialog or a drop. */
import * as z from 'zod';
import * as input from '../inputs.ts';
import { protectReport, unprotectReport } from '../projects/report.ts';

const MOST_SKIPPED_FILES = 5000;

/** `project` ties each later command to this folder, and not to one that replaced it. */
export const openedProject = z.object({ project: input.serial, folder: z.string() });
const ofProject = z.strictObject({ project: input.serial });

const choices = z.strictObject({
  npmrc: z.boolean(),
  presets: z.boolean(),
  user: z.boolean(),
  overwrite: z.boolean(),
  /** Files that an earlier plan of this folder has listed. */
  skipped: z.array(input.text(4096)).max(MOST_SKIPPED_FILES),
});

export const PROJECT_COMMANDS = {
  /** Null when the human cancels the dialog. */
  'project.choose': { input: z.strictObject({}), output: openedProject.nullable() },
  'project.plan': { input: ofProject.extend({ choices }), output: protectReport },
  /** It fails unless the choices and the files are those of the last plan. */
  'project.protect': { input: ofProject.extend({ choices, plan: input.text(200) }), output: protectReport },
  /** Remembers the everyday secrets for the project, with proof of presence. */
  'project.allow': { input: ofProject, output: z.void() },
  'project.undo': { input: ofProject, output: unprotectReport },
  /** Each `id:field` that the project refers to and the vault lacks. */
  'project.missing': { input: ofProject, output: z.array(z.string()) },
  /** Opens the panel's form for them. */
  'project.fill': { input: ofProject, output: z.void() },
} as const;

export type OpenedProject = z.infer<typeof openedProject>;
export type ProjectChoices = z.infer<typeof choices>;
