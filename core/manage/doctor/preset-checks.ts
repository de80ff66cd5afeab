/** Tells the human, in `doctor`, of secrets whose preset has since become stricter. It changes nothing. */
import { shellWord } from '../../formats/shell-word.ts';
import { type PresetUpdate, presetUpdateFor } from '../../presets/preset-updates.ts';
import type { Rules } from '../../protocol/rules/schema.ts';
import type { Check, SecretView } from '../../protocol/views.ts';

/** `--preset` would undo the human's own edits, so edited rules get a command that only adds routes. */
function optionsToApply({ name, missingAsks, isUnedited }: PresetUpdate, { ask = [] }: Rules): string {
  return isUnedited
    ? `--preset ${name}`
    : [...ask, ...missingAsks].map((route) => `--ask ${shellWord(route)}`).join(' ');
}

export function presetChecks(secrets: readonly Pick<SecretView, 'id' | 'rules'>[]): Check[] {
  return secrets.flatMap(({ id, rules }): Check[] => {
    const update = rules && presetUpdateFor(rules);
    if (!rules || !update?.missingAsks.length) {
      return [];
    }
    return [
      {
        name: 'preset',
        status: 'warn',
        detail: `${id} has an earlier version of the preset ${update.name}, which now asks before more calls`,
        hint: `To review and apply the change, run: agent-password secret put ${id} ${optionsToApply(update, rules)}`,
      },
    ];
  });
}
