/** The variables that `run` takes from env files: which secrets to fetch for them, and then their values. */
import { resolve } from 'node:path';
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
import { isPipe, type LoadedEnvFile, loadEnvFile } from '../files.ts';
import { type Injection, planInjection } from '../injection.ts';
import { DEFAULT_MODE, inDialect, type Launch, LOADERS, modeInVariables } from '../loaders.ts';
import {
  type Choices,
  dependsOnLoader,
  distinct,
  EnvFiles,
  type Reading,
  readingOf,
  readingsOf,
} from '../readings.ts';
import { steersPrograms } from '../steering-variables.ts';
import { choiceNotes, directions, fileNotes, injectionWarnings, usesProtectedFile } from './notes.ts';

/** Such a command may change the folder, name env files or start containers. */
const NEEDS_A_CLOSER_LOOK =
  /\b(npm|npx|pnpm|yarn|bun|cd|docker|podman|turbo|nx|lerna|dotenvx?|env-cmd)\b|\.env\b|\.sh\b|--run\b/;

function loadDetection(): Promise<typeof import('../detect/detect.ts')> {
  return import('../detect/detect.ts');
}

export class ProjectVariables {
  readonly #context: Context;
  readonly #choices: Choices;
  readonly #envFiles: EnvFiles;
  readonly #named: LoadedEnvFile[];
  #readings: Reading[] = [];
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
    // A template may use a line that another overrides.
    const others = used.filter(
      ({ reference }) =>
        !winners.some((line) => line.reference === reference) &&
        templates.some(({ value }) => value.includes(REFERENCE_PREFIX + reference)),
    );
    return new Map([
      ...winners.map(({ name, reference = '' }) => [name, reference] as const),
      ...others.map(({ name, reference = '' }, index) => [`${name}_OVERRIDDEN_${index}`, reference] as const),
    ]);
  }

  /** `stored` has what the vault holds for each reference. */
  async values(
    environment: Environment,
    stored: ReadonlyMap<string, string | Written>,
  ): Promise<{ variables: Record<string, string>; exposed: MaskedValue[] }> {
    if ([...stored.values()].some((value) => typeof value === 'object')) {
      await this.#chooseReadings(true);
    }
    const injection = this.#plan(environment, ({ reference = '' }) => stored.get(reference));
    this.#tell(injection);
    const set = [...injection.values].map(([name, { value }]) => [name, value]);
    return { variables: Object.fromEntries(set), exposed: this.#toMask(injection, stored) };
  }

  /** For a run that injects nothing. */
  async giveDirections(): Promise<void> {
    const { args, print } = this.#context;
    if (!args.has('no-env-file') && !args.has('env-file')) {
      const below = (await loadDetection())
        .listingsUnder(process.cwd())
        .filter(({ fileNames }) => fileNames.some((name) => name.startsWith('.env')));
      const isOverridden = this.#readings.some(usesProtectedFile);
      for (const text of isOverridden
        ? []
        : directions(
            this.#envFiles,
            below.map(({ folder }) => folder),
            this.#readings,
          )) {
        print.warn(`agent-password: ${visible(text)}`);
      }
    }
  }

  async #launches(isWorthALook: boolean): Promise<Launch[]> {
    const words = this.#context.args.positionals;
    if (isWorthALook || NEEDS_A_CLOSER_LOOK.test(words.join(' '))) {
      const { launches, isUnderTurbo } = (await loadDetection()).launchesOf(
        words,
        process.cwd(),
        homeFolder(),
      );
      this.#isUnderTurbo = isUnderTurbo;
      return launches;
    }
    const mode = modeInVariables(process.env) ?? DEFAULT_MODE;
    return [
      {
        folder: process.cwd(),
        mode,
        loaders: () => [LOADERS.unknown],
        isRecognised: false,
        paths: [],
        containers: [],
      },
    ];
  }

  async #chooseReadings(needsLoader: boolean): Promise<void> {
    const envFiles = this.#envFiles;
    if (this.#named.length > 0) {
      const isWorthALook = needsLoader || this.#named.some(dependsOnLoader);
      this.#readings = distinct(
        (await this.#launches(isWorthALook)).flatMap((launch) => this.#namedReadings(launch, isWorthALook)),
      );
    } else if (!this.#context.args.has('no-env-file')) {
      const layers = envFiles.layersFrom(process.cwd());
      const hasChoices = layers.some(({ mode, isLocal, path }) => {
        const file = envFiles.at(path);
        return mode !== undefined || isLocal || (file !== undefined && dependsOnLoader(file));
      });
      const launches = await this.#launches(
        needsLoader || (hasChoices && layers.some(({ path }) => envFiles.isProtected(path))),
      );
      this.#readings = distinct(
        launches.flatMap((launch) => readingsOf(launch, envFiles, this.#choices, needsLoader)),
      );
    }
  }

  /** With `--env-file` the files and their order are given, and only the loader's syntax is open. */
  #namedReadings(launch: Launch, needsLoader: boolean): Reading[] {
    const files = this.#named;
    const dialect = files.find((file) => file.dialect)?.dialect;
    const { mode, containers } = launch;
    const own = (needsLoader ? launch.loaders() : [LOADERS.unknown]).map((found) => {
      const loader = { ...inDialect(found, dialect), orders: ['no layers' as const] };
      return readingOf({
        launch: { ...launch, folder: process.cwd() },
        loader,
        order: 'no layers',
        mode,
        files,
      });
    });
    const ofContainers = containers.map((container) => {
      const handed = files.filter(({ path }) => container.paths.includes(resolve(path)));
      return readingOf({
        launch,
        loader: LOADERS.compose,
        order: 'no layers',
        mode,
        files: handed,
        container,
      });
    });
    return [...own, ...ofContainers];
  }

  #plan(given: Environment, resolveLine: Resolve): Injection {
    // A reference in a file that was named wins over the environment.
    const forced = new Map(
      this.#named.flatMap(({ lines }) => lines).map(({ name, reference }) => [name, reference]),
    );
    const environment = Object.fromEntries(
      Object.entries(given).filter(([name]) => forced.get(name) === undefined),
    );
    const isUsed = this.#named.length > 0 || this.#readings.some(usesProtectedFile);
    const injection = planInjection(isUsed ? this.#readings : [], {
      environment,
      resolve: resolveLine,
      mayBeSet: (name) => this.#named.length > 0 || !steersPrograms(name),
    });
    const problem = injection.problems.find(({ isCertain }) => isCertain);
    if (problem) {
      throw new Failure('conflict', problem.message, problem.hint);
    }
    return injection;
  }

  #tell(injection: Injection): void {
    const { print } = this.#context;
    const readings = this.#named.length > 0 || this.#readings.some(usesProtectedFile) ? this.#readings : [];
    const choices = this.#named.length > 0 ? [] : choiceNotes(readings, this.#envFiles);
    for (const text of [...choices, ...fileNotes(readings)]) {
      print.note(`agent-password: ${visible(text)}`);
    }
    const turbo = this.#isUnderTurbo && injection.values.size > 0 && process.env.TURBO_ENV_MODE !== 'loose';
    const warnings = [
      ...injectionWarnings(injection, readings),
      ...(turbo
        ? [
            'Turborepo passes on only the variables that turbo.json names. List the secrets there, or give it --env-mode=loose.',
          ]
        : []),
    ];
    for (const text of new Set(warnings)) {
      print.warn(`agent-password: ${visible(text)}`);
    }
  }

  /** Secrets that a file still has in plain text, and what the stored templates came to. */
  #toMask({ values }: Injection, stored: ReadonlyMap<string, string | Written>): MaskedValue[] {
    const secrets = [...stored.values()].filter((value) => typeof value === 'string');
    const readings = this.#named.length > 0 || this.#readings.some(usesProtectedFile) ? this.#readings : [];
    const plain = [...new Set(readings.flatMap(({ stack }) => stack.files.flat()))]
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
