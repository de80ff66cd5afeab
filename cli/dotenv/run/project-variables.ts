/** The variables that `run` takes from env files: which secrets to fetch for them, and then their values. */
import { basename } from 'node:path';
import { isModeName } from '../../../core/files/env-layers.ts';
import type { Environment } from '../../../core/formats/dotenv/compose-dialect.ts';
import type { EnvLine, Written } from '../../../core/formats/dotenv/lines.ts';
import type { Resolve } from '../../../core/formats/dotenv/loading.ts';
import { looksSecret, REFERENCE_PREFIX } from '../../../core/formats/dotenv/secrecy.ts';
import { hasBracedTemplate } from '../../../core/formats/dotenv/syntaxes.ts';
import type { MaskedValue } from '../../../core/masking/masker.ts';
import { Failure } from '../../../core/protocol/errors.ts';
import { ENV_SYNTAXES } from '../../../core/protocol/references.ts';
import { visible } from '../../../core/protocol/text.ts';
import { homeFolder } from '../../../core/socket/address.ts';
import type { Context } from '../../command.ts';
import { EnvFiles } from '../env-files.ts';
import { isPipe, isProtected, type LoadedEnvFile, loadEnvFile } from '../files.ts';
import { type Injection, planInjection } from '../injection.ts';
import { DEFAULT_MODE, type Launch, LOADS_NOTHING, modeInVariables, plainLaunch } from '../loaders.ts';
import { type Problem, unclearMode } from '../problems.ts';
import {
  type Choices,
  dependsOnLoader,
  leavesChoices,
  namedReadings,
  type Reading,
  readingsOf,
} from '../readings.ts';
import { steersPrograms } from '../steering-variables.ts';
import { choiceNotes, directions, fileNotes, injectionWarnings } from './notes.ts';
import { FROM_FILES, listOfVariables, setByOuterRun, without } from './outer-run.ts';

export interface Values {
  /** The command's whole environment. */
  environment: Environment;
  exposed: MaskedValue[];
}

function loadDetection(): Promise<typeof import('../detect/detect.ts')> {
  return import('../detect/detect.ts');
}

export class ProjectVariables {
  readonly #context: Context;
  readonly #choices: Omit<Choices, 'needsLoader'>;
  readonly #envFiles: EnvFiles;
  readonly #named: LoadedEnvFile[];
  /** Empty unless a file is named or protected. */
  #readings: Reading[] = [];
  /** The variables of these files that an outer `run` has set, perhaps for another mode. */
  #stale: string[] = [];
  #mode: string | undefined;
  #isUnderTurbo = false;

  constructor(context: Context) {
    const { args, print } = context;
    args.refuseTogether('env-file', 'no-env-file');
    args.refuseTogether('env-file', 'mode');
    this.#context = context;
    this.#choices = { mode: args.get('mode'), dialect: args.choice('dialect', ENV_SYNTAXES) };
    if (!isModeName(this.#choices.mode ?? DEFAULT_MODE.name)) {
      throw args.failure('--mode takes a name such as production, for the file .env.production.');
    }
    this.#envFiles = new EnvFiles(this.#choices.dialect);
    this.#named = args.all('env-file').map((path) => {
      if (isPipe(path) && !/^\/(dev|proc)\//.test(path)) {
        print.note(
          `agent-password: ${visible(path)} is a pipe, so this waits until something has written to it.`,
        );
      }
      return loadEnvFile(path, this.#choices.dialect);
    });
  }

  /** The references to fetch, each with the name of a variable. It fails here, if it can, before anybody is asked. */
  async references(environment: Environment): Promise<Map<string, string>> {
    await this.#chooseReadings(false);
    const used: EnvLine[] = [];
    const { values } = this.#plan(environment, (line) => {
      used.push(line);
      return REFERENCE_PREFIX + line.reference;
    });
    const winners = [...values.values()]
      .filter(({ line }) => line.reference !== undefined)
      .map(({ line }) => line);
    const templates = [...values.values()].filter(({ line }) => line.reference === undefined);
    // A template may use a line that another overrides. Its name serves only to fetch and to mask it.
    const others = used.filter(
      ({ reference }) =>
        !winners.some((line) => line.reference === reference) &&
        templates.some(({ value }) => value.includes(REFERENCE_PREFIX + reference)),
    );
    return new Map([
      ...winners.map(({ name, reference = '' }) => [name, reference] as const),
      ...others.map(({ name, entry, reference = '' }) => [`${name}_LINE${entry.line}`, reference] as const),
    ]);
  }

  /** `stored` has what the vault holds for each reference. */
  async values(environment: Environment, stored: ReadonlyMap<string, string | Written>): Promise<Values> {
    if ([...stored.values()].some((value) => typeof value === 'object')) {
      await this.#chooseReadings(true);
    }
    const injection = this.#plan(environment, ({ reference = '' }) => stored.get(reference));
    this.#tell(injection);
    const set = Object.fromEntries([...injection.values].map(([name, { value }]) => [name, value]));
    const exposed = this.#toMask(injection, stored);
    if (injection.values.size > 0 && this.#named.length === 0 && !this.#loadsNothing) {
      const value = listOfVariables(set);
      set[FROM_FILES] = value;
      exposed.push({ name: FROM_FILES, value });
    }
    return { environment: { ...without(environment, this.#stale), ...set }, exposed };
  }

  /** For a run that injects nothing. */
  async giveDirections(): Promise<void> {
    const { args, print } = this.#context;
    if (args.has('no-env-file') || this.#readings.length > 0) {
      return;
    }
    const below = (await loadDetection())
      .listingsUnder(process.cwd())
      .filter(({ fileNames }) => fileNames.some((name) => name.startsWith('.env')))
      .map(({ folder }) => folder);
    for (const text of directions(this.#envFiles, below, this.#mode)) {
      print.warn(`agent-password: ${visible(text)}`);
    }
  }

  get #loadsNothing(): boolean {
    return LOADS_NOTHING.test(basename(this.#context.args.positionals[0] ?? ''));
  }

  async #launches(needsLoader: boolean, environment: Environment): Promise<Launch[]> {
    const words = this.#context.args.positionals;
    if (this.#loadsNothing && !needsLoader) {
      return [plainLaunch(words[0] ?? '', process.cwd(), modeInVariables(environment))];
    }
    const found = (await loadDetection()).launchesOf(words, process.cwd(), homeFolder(), environment);
    this.#isUnderTurbo = found.isUnderTurbo;
    return found.launches;
  }

  async #chooseReadings(hasStoredTemplate: boolean): Promise<void> {
    if (this.#context.args.has('no-env-file')) {
      return;
    }
    const envFiles = this.#envFiles;
    const inherited = setByOuterRun(process.env);
    const environment = without(process.env, inherited);
    if (this.#named.length > 0) {
      const needsLoader = hasStoredTemplate || this.#named.some(dependsOnLoader);
      this.#readings = namedReadings(
        await this.#launches(needsLoader, environment),
        this.#named,
        needsLoader,
      );
    } else {
      const needsLoader = hasStoredTemplate || leavesChoices(envFiles.filesFrom(process.cwd()));
      const launches = await this.#launches(needsLoader, environment);
      const readings = readingsOf(launches, envFiles, { ...this.#choices, needsLoader });
      this.#mode = readings[0]?.mode.name;
      this.#readings = readings.some(({ files }) => files.some(isProtected)) ? readings : [];
      this.#refuse(this.#modeProblem(readings));
    }
    const lines = inherited.length > 0 ? this.#projectFiles().flatMap((file) => file.lines) : [];
    this.#stale = inherited.filter((name) => lines.some((line) => line.name === name));
  }

  /** The files that are read, and the layers of other modes beside them. */
  #projectFiles(): LoadedEnvFile[] {
    return this.#readings.flatMap(({ launch, files }) => [
      ...files,
      ...this.#envFiles.filesFrom(launch.folder),
    ]);
  }

  /** The default mode is not good enough for a command such as `./deploy`, if another mode has other secrets. */
  #modeProblem(readings: Reading[]): Problem | undefined {
    for (const { launch, mode, stack } of readings) {
      const secrets = stack.files.flat().filter(({ reference }) => reference !== undefined);
      const other = this.#envFiles
        .layersFrom(launch.folder)
        .filter(
          (layer) => launch.modeHint && mode === DEFAULT_MODE && (layer.mode ?? mode.name) !== mode.name,
        )
        .flatMap(({ path }) => this.#envFiles.at(path)?.lines ?? [])
        .find(({ name }) => secrets.some((line) => line.name === name));
      if (other) {
        return unclearMode(other, launch);
      }
    }
    return undefined;
  }

  #refuse(problem: Problem | undefined): void {
    if (problem) {
      throw new Failure('conflict', problem.message, problem.hint);
    }
  }

  #plan(given: Environment, resolveLine: Resolve): Injection {
    const isNamed = this.#named.length > 0;
    // A reference in a file that was named wins over the environment.
    const references = new Map(
      this.#named.flatMap(({ lines }) => lines).map(({ name, reference }) => [name, reference]),
    );
    const forced = Object.keys(given).filter((name) => references.get(name) !== undefined);
    const injection = planInjection(this.#readings, {
      environment: without(given, [
        ...forced,
        ...this.#stale.filter((name) => given[name] === process.env[name]),
      ]),
      resolve: resolveLine,
      mayBeSet: (name) => isNamed || !steersPrograms(name),
      leavesSettings: !isNamed && new Set(this.#projectFiles().map(({ path }) => path)).size > 1,
    });
    this.#refuse(injection.problems.find(({ isCertain }) => isCertain));
    return injection;
  }

  #tell(injection: Injection): void {
    const { print } = this.#context;
    const readings = this.#readings;
    const choices = this.#named.length > 0 ? [] : choiceNotes(readings, this.#envFiles);
    for (const text of [...choices, ...fileNotes(readings)]) {
      print.note(`agent-password: ${visible(text)}`);
    }
    const warnings = injectionWarnings(injection, readings);
    if (this.#isUnderTurbo && injection.values.size > 0 && process.env.TURBO_ENV_MODE !== 'loose') {
      warnings.push(
        'Turborepo passes on only the variables that turbo.json names. List the secrets there, or give it --env-mode=loose.',
      );
    }
    for (const text of new Set(warnings)) {
      print.warn(`agent-password: ${visible(text)}`);
    }
  }

  /** Secrets that a file still has in plain text, and what the stored templates came to. */
  #toMask({ values }: Injection, stored: ReadonlyMap<string, string | Written>): MaskedValue[] {
    const secrets = [...stored.values()].filter((value) => typeof value === 'string');
    const plain = [...new Set(this.#readings.flatMap(({ stack }) => stack.files.flat()))]
      .filter(({ reference, text }) => reference === undefined && !hasBracedTemplate(text))
      .map((line) => ({
        name: line.name,
        value: values.get(line.name)?.line === line ? (values.get(line.name)?.value ?? '') : line.entry.value,
      }))
      .filter(
        ({ name, value }) =>
          looksSecret(name, value) &&
          !value.includes(REFERENCE_PREFIX) &&
          !secrets.some((secret) => value.includes(secret)),
      );
    const expanded = [...values]
      .filter(([, { line }]) => typeof stored.get(line.reference ?? '') === 'object')
      .map(([name, { value }]) => ({ name, value }));
    return [...plain, ...expanded];
  }
}
