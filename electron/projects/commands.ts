/** Moving a project in. The page picks among fixed flags, and can name only the files that the CLI has listed. */
import { realpathSync, statSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Broker } from '../../core/broker/broker.ts';
import { Failure } from '../../core/protocol/errors.ts';
import { fillReport } from '../../core/protocol/projects/fill.ts';
import { type ProtectReport, protectReport, unprotectReport } from '../../core/protocol/projects/report.ts';
import type { OpenedProject, ProjectChoices } from '../../core/protocol/window/projects.ts';
import { shellSearchPath } from '../agents/commands.ts';
import type { FileDialogs } from '../import-export/file-dialogs.ts';
import type { CommandsOf } from '../ipc.ts';
import type { Panel } from '../panel/panel.ts';
import { runCli } from '../system/run-cli.ts';
import { allowInProject, clientIn } from './own-requests.ts';

const OFFERS = ['npmrc', 'presets', 'user', 'overwrite'] as const;

interface Shown {
  choices: ProjectChoices;
  report: ProtectReport;
  /** What the vault lacked when the files were read. */
  missing?: string[];
}

interface Project extends OpenedProject {
  listedFiles: Set<string>;
  /** Undefined if it cannot be found, and the app's own must do. */
  searchPath: Promise<string | undefined>;
  /** The last plan or result, with the choices that led to it. */
  shown?: Shown;
  planning?: AbortController;
}

export interface Projects {
  commands: CommandsOf<'project'>;
  /** For a path that the system gave the preload script with a drop. */
  open(path: string): OpenedProject;
}

function outOfDate(): Failure {
  return new Failure('conflict', 'That is no longer what the window shows.', 'Nothing was changed.');
}

function realFolder(path: string): string {
  try {
    if (isAbsolute(path) && statSync(path).isDirectory()) {
      return realpathSync.native(path);
    }
  } catch {
    // Reported below, as for a file.
  }
  throw new Failure('bad_input', 'That folder has gone, or cannot be read.', 'Choose it again.');
}

function protectArguments({ folder, listedFiles }: Project, choices: ProjectChoices): string[] {
  if (!choices.skipped.every((file) => listedFiles.has(file))) {
    throw outOfDate();
  }
  return [
    ...['protect', '--all', folder],
    ...OFFERS.filter((offer) => choices[offer]).map((offer) => `--${offer}`),
    ...choices.skipped.map((file) => `--skip=${file}`),
  ];
}

export function projects(broker: Broker, dialogs: FileDialogs, panel: Panel): Projects {
  const { appDir } = broker;
  let current: Project | undefined;

  function open(path: string): OpenedProject {
    const opened = { project: (current?.project ?? 0) + 1, folder: realFolder(path) };
    current?.planning?.abort();
    current = {
      ...opened,
      listedFiles: new Set(),
      searchPath: shellSearchPath(appDir).catch(() => undefined),
    };
    return opened;
  }

  function requireOpen(serial: number): Project {
    if (current?.project !== serial) {
      throw outOfDate();
    }
    realFolder(current.folder);
    return current;
  }

  function requireShown(serial: number): Shown {
    const { shown } = requireOpen(serial);
    if (!shown) {
      throw outOfDate();
    }
    return shown;
  }

  async function missingIn(root: string): Promise<string[]> {
    const { missing } = await runCli(appDir, {
      args: ['fill', '--dry-run'],
      folder: root,
      result: fillReport,
    });
    return missing.map(({ reference }) => reference);
  }

  /** The page asks after every change in the broker, which is too often to walk a repository. */
  async function stillMissing(shown: Shown): Promise<string[]> {
    const { root } = shown.report;
    shown.missing ??= await missingIn(root);
    const references = shown.missing;
    return references.length > 0
      ? (await clientIn(broker, root)('secrets.missing', { references })).missing
      : [];
  }

  const commands: CommandsOf<'project'> = {
    async 'project.choose'() {
      const path = await dialogs.toOpenFolder("Choose a project's folder");
      return path === undefined ? null : open(path);
    },
    async 'project.plan'({ project: serial, choices }) {
      const project = requireOpen(serial);
      const args = [...protectArguments(project, choices), '--dry-run'];
      project.planning?.abort();
      project.planning = new AbortController();
      const { signal } = project.planning;
      const report = await runCli(appDir, {
        args,
        folder: project.folder,
        searchPath: await project.searchPath,
        result: protectReport,
        signal,
      });
      if (signal.aborted) {
        throw outOfDate();
      }
      for (const { file } of [...report.files, ...report.problems]) {
        project.listedFiles.add(file);
      }
      project.shown = { choices, report };
      return report;
    },
    async 'project.protect'({ project: serial, choices, plan }) {
      const project = requireOpen(serial);
      const shown = requireShown(serial);
      if (shown.report.plan !== plan || !isDeepStrictEqual(shown.choices, choices)) {
        throw outOfDate();
      }
      const args = [...protectArguments(project, choices), `--expect=${plan}`];
      const result = protectReport.refine(({ isDryRun, problems }) => !isDryRun && problems.length === 0);
      const report = await runCli(appDir, {
        args,
        folder: project.folder,
        searchPath: await project.searchPath,
        result,
      });
      project.shown = { choices, report };
      return report;
    },
    'project.allow'({ project }) {
      const { root, everyday } = requireShown(project).report;
      return allowInProject(clientIn(broker, root), everyday);
    },
    'project.undo'({ project }) {
      const { folder } = requireOpen(project);
      const args = ['unprotect', '--all', folder, ...(requireShown(project).choices.user ? ['--user'] : [])];
      return runCli(appDir, { args, folder, result: unprotectReport });
    },
    'project.missing': ({ project }) => stillMissing(requireShown(project)),
    async 'project.fill'({ project }) {
      const { root } = requireShown(project).report;
      const references = await missingIn(root);
      if (references.length > 0) {
        const { id } = await clientIn(broker, root)('secrets.askMany', { references });
        panel.open(id);
      }
    },
  };
  return { commands, open };
}
