/**
 * Decides which variables `run` sets from the env files. It predicts what each reading gave the program before the
 * files were protected, sets what all readings agree on, and then checks that the loader will not undo that.
 */

import { basename } from 'node:path';
import { layerNamed } from '../../core/files/env-layers.ts';
import type { Environment } from '../../core/formats/dotenv/compose-dialect.ts';
import { type EnvLine, usesVariable, variablesUsedBy } from '../../core/formats/dotenv/lines.ts';
import { Loading, type Resolve } from '../../core/formats/dotenv/loading.ts';
import { REFERENCE_PREFIX } from '../../core/formats/dotenv/secrecy.ts';
import { expandsTemplates, SYNTAXES } from '../../core/formats/dotenv/syntaxes.ts';
import { type Container, MODE_VARIABLES } from './loaders.ts';
import {
  altered,
  disagreement,
  notPassedOn,
  overridden,
  type Problem,
  shadowed,
  unpredictable,
} from './problems.ts';
import type { Reading } from './readings.ts';

export interface Injection {
  /** `loaderSetsIt` marks a plain setting that the program's own loader can see. */
  values: Map<string, { value: string; line: EnvLine; loaderSetsIt: boolean }>;
  /** Lines that only `run` could have set, and that it may not. */
  withheld: EnvLine[];
  problems: Problem[];
}

export interface Surroundings {
  environment: Environment;
  resolve: Resolve;
  mayBeSet(name: string): boolean;
  /** Plain settings that the program's loader can see are left to it. */
  leavesSettings: boolean;
}

/** What one reading says of one variable. */
export interface Verdict {
  reading: Reading;
  line: EnvLine | undefined;
  outcome: { value: string | undefined } | undefined;
}

/** No loader can give the program this line's value. */
function needsRun(line: EnvLine | undefined): line is EnvLine {
  return line !== undefined && (line.reference !== undefined || line.entry.isHidden);
}

function isOfAnotherMode({ path }: EnvLine, { mode }: Reading): boolean {
  return (layerNamed(basename(path))?.mode ?? mode.name) !== mode.name;
}

function preferring(verdicts: Verdict[], isPreferred: (verdict: Verdict) => boolean): Verdict[] {
  return verdicts.some(isPreferred) ? verdicts.filter(isPreferred) : verdicts;
}

/** Of the loaders that were only found in the project, one whose files lack the variable has no say on it. */
function withoutSilentGuesses(verdicts: Verdict[]): Verdict[] {
  const silent = verdicts.filter(
    ({ reading, line, outcome }) => reading.loader.isGuess && !line && outcome?.value === undefined,
  );
  // What only a script for another mode loads is not for this command.
  const isForAnother = verdicts.every(
    ({ reading, line }) => !line || (reading.loader.isGuess && isOfAnotherMode(line, reading)),
  );
  return silent.length > 0 && isForAnother ? [] : verdicts.filter((verdict) => !silent.includes(verdict));
}

/** The readings that have a say: one folder's or container's files say nothing of another's variables. */
function verdictsOn(name: string, loadings: Map<Reading, Loading>): Verdict[] {
  const all = [...loadings].map(([reading, loading]) => ({
    reading,
    line: loading.decidingLine(name),
    outcome: loading.outcome(name),
  }));
  const ofContainers = all.filter(({ reading, line }) => reading.container && needsRun(line));
  const onlyContainers =
    ofContainers.length > 0 &&
    !ofContainers.some(({ reading }) => reading.container?.interpolated.includes(name));
  const ofPrograms = onlyContainers ? [] : all.filter(({ reading }) => !reading.container);
  const folders = new Set(ofPrograms.flatMap(({ reading, line }) => (line ? [reading.launch.folder] : [])));
  const inFolders = ofPrograms.filter(({ reading }) => folders.has(reading.launch.folder));
  const using = preferring(inFolders, ({ reading }) => reading.loader.uses?.(name) ?? true);
  return [...withoutSilentGuesses(using), ...ofContainers];
}

function isSeenByLoader({ reading, line }: Verdict): boolean {
  return line !== undefined && !line.isHidden && !reading.loader.isStandIn;
}

function isBorrowed({ reading, line }: Verdict): boolean {
  return reading.files.some((file) => file.isBorrowed && file.path === line?.path);
}

function chooseValues(loadings: Map<Reading, Loading>, { mayBeSet }: Surroundings): Injection {
  const injection: Injection = { values: new Map(), withheld: [], problems: [] };
  const setsItsOwnMode = [...loadings.keys()].some(({ launch }) => launch.setsMode);
  for (const name of new Set([...loadings.values()].flatMap(({ winners }) => [...winners.keys()]))) {
    const verdicts = verdictsOn(name, loadings);
    const chosen = verdicts.find(({ line }) => needsRun(line)) ?? verdicts.find(({ line }) => line);
    if (chosen?.line === undefined) {
      continue;
    }
    const { line, outcome } = chosen;
    const isSetting: boolean = !needsRun(line);
    const unknown = verdicts.find((each) => each.outcome === undefined);
    const other = verdicts.find((each) => each.outcome?.value !== outcome?.value);
    const isAgreed = outcome?.value !== undefined && !unknown && !other;
    const isLost = verdicts.some(isBorrowed);
    const loaderSetsIt = isSetting && !isLost && verdicts.some(isSeenByLoader);
    if (!mayBeSet(name) || (setsItsOwnMode && MODE_VARIABLES.includes(name) && isSetting)) {
      injection.withheld.push(...[line].filter(needsRun));
    } else if (isAgreed) {
      injection.values.set(name, { value: outcome.value as string, line, loaderSetsIt });
    } else if (!loaderSetsIt) {
      const problem = unknown
        ? unpredictable(unknown.line ?? line, unknown.reading)
        : disagreement(line, chosen, other ?? chosen);
      // A command goes on without a plain setting, unless it would have had it in the main checkout.
      const goesOn = isSetting && !(isLost && !unknown && !chosen.reading.loader.isStandIn);
      const message = goesOn ? `${name} is not set. ${problem.message}` : problem.message;
      injection.problems.push({ ...problem, message, isCertain: !goesOn });
    }
  }
  return injection;
}

/** The reading as the program's loader will really do it: under `run`, and blind to hidden lines. */
export function loadingUnderRun({ stack }: Reading, environment: Environment): Loading {
  const files = stack.files.map((lines) => lines.filter(({ isHidden }) => !isHidden));
  return new Loading({ ...stack, files }, environment, ({ reference }) => REFERENCE_PREFIX + reference);
}

function withInjected(environment: Environment, { values }: Injection): Environment {
  return { ...environment, ...Object.fromEntries([...values].map(([name, { value }]) => [name, value])) };
}

/**
 * Takes back the plain settings that would change what the loader does: those that it would expand a second time,
 * and those that are used by a template which it still has to expand itself.
 */
function protectTemplates(reading: Reading, environment: Environment, injection: Injection): void {
  const after = loadingUnderRun(reading, withInjected(environment, injection));
  const { values } = injection;
  const isPlain = (name: string): boolean =>
    values.has(name) && after.winners.has(name) && !needsRun(values.get(name)?.line);
  const left = new Set(
    [...after.winners.keys()].filter(
      (name) => after.decidingLine(name) || (isPlain(name) && after.altersEnvironment(name)),
    ),
  );
  for (const name of left) {
    if (isPlain(name)) {
      values.delete(name);
    }
    for (const used of variablesUsedBy(after.winners.get(name)?.text ?? '').filter(isPlain)) {
      left.add(used);
    }
  }
}

/**
 * Takes back every plain setting that the loader can see, so that it sets them exactly as before. Only a template
 * stays that would come out differently beside the injected variables.
 */
function leaveSettings(readings: Reading[], environment: Environment, injection: Injection): void {
  const settings = [...injection.values].filter(([, { loaderSetsIt }]) => loaderSetsIt);
  for (const [name] of settings) {
    injection.values.delete(name);
  }
  const templates = settings.filter(([, { line }]) => line.text.includes('$'));
  for (;;) {
    const loadings = readings.map((reading) =>
      loadingUnderRun(reading, withInjected(environment, injection)),
    );
    const changed = templates.find(
      ([name, { value }]) =>
        !injection.values.has(name) &&
        loadings.some((after) => after.winners.has(name) && after.outcome(name)?.value !== value),
    );
    if (changed === undefined) {
      return;
    }
    injection.values.set(...changed);
  }
}

/** A container gets its secrets by name from our environment, in which the shell's value wins over the file's. */
function containerProblems(container: Container, before: Loading): Problem[] {
  return [...before.winners.values()]
    .filter((line) => needsRun(line) && !container.named.includes(line.name))
    .flatMap((line) => {
      if (!line.isPassedOn) {
        return [notPassedOn(line, container)];
      }
      return before.decidingLine(line.name) ? [] : [shadowed(line, container)];
    });
}

function loaderProblems(reading: Reading, before: Loading, after: Loading, { values }: Injection): Problem[] {
  const expandsTwice = SYNTAXES[reading.stack.syntax].expands === 'repeatedly';
  const withDollar = [...values.values()].filter(({ value, line }) => needsRun(line) && value.includes('$'));
  return [...after.winners].flatMap(([name, seen]) => {
    const line = before.decidingLine(name);
    const deciding = after.decidingLine(name);
    if (needsRun(line) && values.has(name)) {
      if (deciding && after.outcome(name)?.value !== values.get(name)?.value) {
        return [overridden(line, deciding, reading)];
      }
      return after.altersEnvironment(name) ? [altered(line, seen, reading)] : [];
    }
    const used =
      deciding && expandsTwice && withDollar.find((each) => usesVariable(deciding, each.line.name));
    return used ? [altered(used.line, deciding, reading)] : [];
  });
}

export function planInjection(readings: Reading[], surroundings: Surroundings): Injection {
  const { environment, resolve } = surroundings;
  const loadings = new Map(
    readings.map((reading) => {
      // `KEY=test run …` must not get the live key just because some other program of the project overrides.
      const overriding = reading.launch.isRecognised ? reading.stack.overriding : new Set<string>();
      return [reading, new Loading({ ...reading.stack, overriding }, environment, resolve)];
    }),
  );
  const injection = chooseValues(loadings, surroundings);
  const expanding = readings.filter(({ container, stack }) => !container && expandsTemplates(stack.syntax));
  for (const reading of expanding) {
    protectTemplates(reading, environment, injection);
  }
  if (surroundings.leavesSettings) {
    leaveSettings(expanding, environment, injection);
  }
  for (const [reading, before] of loadings) {
    const canInterfere = reading.stack.overriding.size > 0 || expandsTemplates(reading.stack.syntax);
    if (reading.container) {
      injection.problems.push(...containerProblems(reading.container, before));
    } else if (canInterfere) {
      injection.problems.push(
        ...loaderProblems(
          reading,
          before,
          loadingUnderRun(reading, withInjected(environment, injection)),
          injection,
        ),
      );
    }
  }
  return injection;
}
