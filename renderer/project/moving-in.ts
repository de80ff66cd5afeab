/** A project on its way in. It is kept outside its screen, so that a look at another screen loses nothing. */
import { create } from 'zustand';
import { Failure } from '../../core/protocol/errors.ts';
import type { ProtectReport } from '../../core/protocol/projects/report.ts';
import { counted } from '../../core/protocol/text.ts';
import type { OpenedProject, ProjectChoices } from '../../core/protocol/window/projects.ts';
import { asFailure, command, openDroppedFolder } from '../bridge.ts';
import { announce, announceFailure } from '../parts/notices/Announcement.tsx';
import { goTo } from '../shell/navigation.ts';
import { useBroker } from '../store.ts';

interface MovingIn {
  opened: OpenedProject | undefined;
  choices: ProjectChoices;
  /** The last plan stays on show while the next is made. */
  plan: ProtectReport | undefined;
  isPlanning: boolean;
  /** Files are being rewritten, so no other folder may take this one's place. */
  isWriting: boolean;
  failure: Failure | undefined;
  result: ProtectReport | undefined;
}

const IDLE: MovingIn = {
  opened: undefined,
  choices: { npmrc: true, presets: true, user: false, overwrite: false, skipped: [] },
  plan: undefined,
  isPlanning: false,
  isWriting: false,
  failure: undefined,
  result: undefined,
};

export const useMovingIn = create<MovingIn>(() => IDLE);

async function makePlan(): Promise<void> {
  const { opened, choices, isPlanning } = useMovingIn.getState();
  if (!opened || !isPlanning || !useBroker.getState().vault?.unlocked) {
    return;
  }
  const outcome = await command('project.plan', { project: opened.project, choices }).then(
    (plan) => ({ plan }),
    (error: unknown) => ({ failure: asFailure(error) }),
  );
  useMovingIn.setState((now) => (now.choices === choices ? { ...outcome, isPlanning: false } : now));
}

/** Every change is planned again, so that what is shown is always the CLI's own word. */
export function choose(change: Partial<ProjectChoices>): void {
  useMovingIn.setState(({ choices }) => ({
    choices: { ...choices, ...change },
    isPlanning: true,
    failure: undefined,
  }));
  void makePlan();
}

export function setSkipped(file: string, isSkipped: boolean): void {
  const others = useMovingIn.getState().choices.skipped.filter((each) => each !== file);
  choose({ skipped: isSkipped ? [...others, file] : others });
}

async function open(find: () => Promise<OpenedProject | null>): Promise<void> {
  if (useMovingIn.getState().isWriting) {
    throw new Failure('conflict', "Another project's files are being changed.", 'Try again in a moment.');
  }
  const opened = await find();
  if (opened) {
    useMovingIn.setState({ ...IDLE, opened });
    goTo('Project');
    choose({});
  }
}

export function dropFolder(folder: File): Promise<void> {
  return open(() => openDroppedFolder(folder));
}

export function chooseFolder(): void {
  open(() => command('project.choose', {})).catch(announceFailure);
}

export function closeProject(): void {
  useMovingIn.setState(IDLE);
}

async function writing(work: () => Promise<void>): Promise<void> {
  useMovingIn.setState({ isWriting: true });
  try {
    await work();
  } finally {
    useMovingIn.setState({ isWriting: false });
  }
}

/** After a failure the files may differ from the plan, so they are looked at again. */
export function protect({ project }: OpenedProject, { plan }: ProtectReport): Promise<void> {
  const { choices } = useMovingIn.getState();
  return writing(async () => {
    try {
      useMovingIn.setState({ result: await command('project.protect', { project, choices, plan }) });
    } catch (error) {
      choose({});
      throw error;
    }
  });
}

export function undo(opened: OpenedProject): Promise<void> {
  return writing(async () => {
    const { files, warnings } = await command('project.undo', { project: opened.project });
    useMovingIn.setState({ result: undefined, plan: undefined });
    choose({});
    announce([`Put the values back into ${counted(files.length, 'file')}.`, ...warnings].join(' '));
  });
}

/** A folder that was dropped on a locked vault is read once it is unlocked. */
useBroker.subscribe((now, before) => {
  if (now.vault?.unlocked && !before.vault?.unlocked) {
    void makePlan();
  }
});
