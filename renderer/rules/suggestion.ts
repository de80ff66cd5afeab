import { PRESETS, type Preset } from '../../core/presets/presets.ts';
import { parseHost } from '../../core/protocol/rules/hosts.ts';
import type { SecretView } from '../../core/protocol/views.ts';

type Clues = Pick<SecretView, 'id' | 'title' | 'service' | 'url'>;

function wordsIn(text: string): string[] {
  return text.toLowerCase().split(/[^a-z\d]+/);
}

/** A secret's URL is usually the site, and a preset's host the API beside it. */
function domainOf(hostname: string): string {
  return hostname.split('.').slice(-2).join('.');
}

function servesUrl({ rules }: Preset, url: string): boolean {
  const whole = url.includes('://') ? url : `https://${url}`;
  const domain = URL.canParse(whole) ? domainOf(new URL(whole).hostname) : undefined;
  return rules.hosts.map(parseHost).some((host) => host && domainOf(host.name) === domain);
}

/** The name of the preset that the secret's URL points to, or else its id, title or service. */
export function suggestedPreset({ id, title, service, url }: Clues): string | undefined {
  const words = wordsIn([id, title, service].join(' '));
  const presets = Object.entries(PRESETS);
  const byUrl = presets.find(([, preset]) => servesUrl(preset, url ?? ''));
  const byName = presets.find(([name]) => wordsIn(name).every((word) => words.includes(word)));
  return (byUrl ?? byName)?.[0];
}
