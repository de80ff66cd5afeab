/** What a command of Docker, Podman or Compose does with env files. */
import { delimiter, dirname, resolve } from 'node:path';
import { projectFolders } from '../../../core/files/project.ts';
import { type Launch, LOADERS, NO_FILES, ONLY_DOT_ENV, plainLaunch } from '../loaders.ts';
import { composeLoader, containersIn, servicesStartedWith, usualComposeFiles } from './containers.ts';
import type { Program } from './programs.ts';
import { sourceText } from './project-files.ts';
import { optionValues } from './tools.ts';

const MAKES_CONTAINERS = /^(up|run|create|config|watch)$/;
const NAMES_NO_SERVICE = /^--(attach|no-attach|exit-code-from|name|hash)$/;

function dockerRun({ program, args, folder }: Program, paths: string[]): Launch {
  const place = `${program} ${args[0]} --env-file`;
  const named = optionValues(args, '-e --env').map((word) => word.replace(/=.*/s, ''));
  return {
    ...plainLaunch(place, folder, undefined),
    isRecognised: true,
    loaders: [{ ...LOADERS.dotenv, fileLists: ONLY_DOT_ENV }],
    paths,
    containers: [{ place, paths, named, interpolated: [], composeFile: undefined }],
  };
}

function compose({ program, args, folder }: Program, paths: string[], home: string): Launch {
  const subcommand = args.findIndex((word) => MAKES_CONTAINERS.test(word));
  const before = subcommand < 0 ? args : args.slice(0, subcommand);
  const listed = [
    ...optionValues(before, '-f --file'),
    ...(process.env.COMPOSE_FILE?.split(delimiter) ?? []),
  ];
  const chosen = listed.map((path) => resolve(folder, path)).filter((path) => sourceText(path) !== '');
  const files = chosen.length > 0 ? chosen : usualComposeFiles(projectFolders(folder, home));
  const operands = args.filter(
    (_, index) => index > subcommand && !NAMES_NO_SERVICE.test(args[index - 1] ?? ''),
  );
  const services = servicesStartedWith(operands, files);
  const loader = composeLoader(files);
  return {
    ...plainLaunch(program, files[0] === undefined ? folder : dirname(files[0]), undefined),
    isRecognised: true,
    loaders: [paths.length > 0 ? { ...loader, fileLists: NO_FILES } : loader],
    paths,
    containers: subcommand < 0 ? [] : files.flatMap((file) => containersIn(file, services)),
  };
}

/** Undefined for any other program. */
export function containerLaunch(started: Program, home: string): Launch | undefined {
  const { program, args, folder } = started;
  const paths = optionValues(args, '--env-file').map((path) => resolve(folder, path));
  const isEngine = /^(docker|podman)$/.test(program);
  if (isEngine && /^(run|create)$/.test(args[0] ?? '') && paths.length > 0) {
    return dockerRun(started, paths);
  }
  const isCompose = /^(docker|podman)-compose$/.test(program) || (isEngine && args[0] === 'compose');
  return isCompose ? compose(started, paths, home) : undefined;
}
