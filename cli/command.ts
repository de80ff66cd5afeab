/** What a command declares. Parsing, help and completion all come from this. */

import type { BrokerClient } from './broker-client.ts';
import type { Arguments } from './parsing/arguments.ts';
import type { Printer } from './printer.ts';

export interface Option {
  help: string;
  /** The placeholder of its value. An option without one is a switch. */
  value?: string;
  /** The value is a number that may be left out, as in `--wait [seconds]`. */
  valueIsOptional?: true;
  repeatable?: true;
  required?: true;
  choices?: readonly string[];
  short?: string;
}

export interface Context {
  args: Arguments;
  print: Printer;
  broker: BrokerClient;
}

export interface Command {
  /** One or two words. */
  name: string;
  summary: string;
  /** `<required>`, `[optional]`, and either with `...` for several. */
  positionals?: string[];
  options?: Record<string, Option>;
  /** Its first positional ends the options, and its own failures exit 125, as with `env`. */
  runsAProgram?: true;
  examples: string[];
  run(context: Context): Promise<void>;
}

export const GLOBAL_OPTIONS: Record<string, Option> = {
  json: { help: 'Print one JSON value; errors go to stderr as JSON' },
  quiet: { help: 'Print results only, with no notes', short: 'q' },
  'passphrase-file': { help: 'Read the passphrase from a file or pipe', value: 'path' },
  'app-dir': { help: 'Use this folder instead of ~/.agent-password', value: 'path' },
  help: { help: 'Show help', short: 'h' },
  version: { help: 'Show the version' },
};
