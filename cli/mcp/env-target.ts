/** Where an env file may be written: in the project, and under no name that a program would run. */
import { basename, dirname, relative, resolve, sep } from 'node:path';
import { isWithin } from '../../core/formats/paths.ts';
import { Failure } from '../../core/protocol/errors.ts';
import { quoted } from '../../core/protocol/text.ts';
import { homeFolder } from '../../core/socket/address.ts';
import { findFolder, realFolder } from './project.ts';

/** Any other ending could be a language's, as in .env.js. */
const STAGES = 'local|dev|development|test|testing|ci|preview|staging|prod|production|secret|secrets';
const ENV_FILE = new RegExp(`^(\\.env(\\.(${STAGES})){0,2}|\\w[\\w.-]*\\.env)$`);
/** Git, editors and agents keep their settings in hidden folders, and load what they find there. */
const FORBIDDEN_FOLDER = /^(\.|node_modules$)/i;

function refusal(problem: string, hint: string): Failure {
  return new Failure('against_rules', `${problem} No file was written.`, hint);
}

export function envTarget(project: string, appDir: string, path: string): { folder: string; name: string } {
  const holdsHome = isWithin(project, findFolder(homeFolder()) ?? project);
  if (holdsHome || dirname(project) === project) {
    throw refusal(
      `This server was started in ${project}, which is too wide to be a project.`,
      "Ask the human to start the agent in the project's folder, or to give the server --project.",
    );
  }
  const whole = resolve(project, path);
  const name = basename(whole);
  if (!isWithin(project, dirname(whole))) {
    throw refusal(`${quoted(path, 300)} is outside the project.`, `Give a path within ${project}.`);
  }
  if (!ENV_FILE.test(name)) {
    throw refusal(`${quoted(name)} is not named as an env file.`, 'Name it .env, .env.local or <name>.env.');
  }
  const folder = realFolder(dirname(whole));
  if (folder !== dirname(whole)) {
    throw refusal(`${quoted(path, 300)} leads through a link.`, `Give a real path within ${project}.`);
  }
  const isOurs = isWithin(findFolder(appDir) ?? appDir, folder);
  if (
    isOurs ||
    relative(project, folder)
      .split(sep)
      .some((part) => FORBIDDEN_FOLDER.test(part))
  ) {
    throw refusal(
      `${quoted(path, 300)} is in a hidden folder, in node_modules or beside the vault.`,
      'Choose an ordinary folder of the project.',
    );
  }
  return { folder, name };
}
