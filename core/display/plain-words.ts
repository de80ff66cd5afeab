/** The broker words its errors and prompts for a terminal. The app shows them without jargon, and with local dates. */
import { fieldLabel, fieldLabels } from './fields.ts';

const ISO_TIME = /(?<![\w/-])\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d{3})?Z/g;
const QUOTED = /("(?:[^"\\]|\\.)*")/;

function localTime(iso: string): string {
  return Number.isNaN(Date.parse(iso))
    ? iso
    : new Date(iso).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });
}

export function withLocalTimes(text: string): string {
  return text.replace(ISO_TIME, localTime);
}

function withoutJargon(text: string): string {
  return withLocalTimes(text)
    .replace(/\b[Tt]he broker(?![\w/-])/g, 'agent-password')
    .replace(/\b(on|is not) loopback(?![\w/-])/g, '$1 this computer');
}

/** What stands in quotes is someone else's words, and stays as it is. */
export function plainSentence(text: string): string {
  return text
    .split(QUOTED)
    .map((part, index) => (index % 2 === 0 ? withoutJargon(part) : part))
    .join('');
}

/** Only the broker's own lines match, so a command or a call that the human is to approve is never reworded. */
const PROMPT_LINES: [RegExp, (...parts: string[]) => string][] = [
  [/^(Overwrite|Add|Remove) the field (\S+)$/, (verb, name) => `${verb} the field ${fieldLabel(name)}`],
  [/^Set the label of (\S+) to (.*)$/, (name, label) => `Set the label of ${fieldLabel(name)} to ${label}`],
  [/^Set the url to (.*)$/, (url) => `Set the URL to ${url}`],
  [/^Set the expiry to "([\w:.-]+)"$/, (time) => `Set the expiry to ${withLocalTimes(time)}`],
  [
    /^Take ([\w., -]+) as they were at (\S+)$/,
    (names, time) => `Take the values of ${withLocalTimes(time)}: ${fieldLabels(names.split(', '))}`,
  ],
  [/^(Set the expiry of \S+ back to) "([\w:.-]+)"$/, (words, time) => `${words} ${withLocalTimes(time)}`],
  [/^((?:All before|The backup says that it was made at) \S+)$/, withLocalTimes],
  [/^(let tokens call the broker over the network)$/, withoutJargon],
];

export function plainPromptLine(line: string): string {
  for (const [pattern, reword] of PROMPT_LINES) {
    const parts = pattern.exec(line);
    if (parts) {
      return reword(...parts.slice(1));
    }
  }
  return line;
}
