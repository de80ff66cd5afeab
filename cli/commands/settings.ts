import { describeDuration, parseDuration } from '../../core/protocol/duration.ts';
import type { Output } from '../../core/protocol/methods.ts';
import type { Arguments } from '../arguments.ts';
import type { Command, Option } from '../command.ts';
import { table } from '../printer.ts';

const SWITCH = { value: 'state', choices: ['on', 'off'] } as const;

const OPTIONS: Record<string, Option> = {
  'idle-lock': { help: 'Lock after this long without use, or never', value: 'duration' },
  'lock-on-sleep': { help: 'In the app: lock when the computer sleeps', ...SWITCH },
  'lock-on-screen-lock': { help: 'In the app: lock when the screen locks', ...SWITCH },
  'os-prompt': { help: 'In the app: accept Touch ID, Windows Hello or polkit', ...SWITCH },
};

function settingsText(settings: Output<'settings.get'>): string {
  const state = (isOn: boolean): string => (isOn ? 'on' : 'off');
  return table([
    ['idle-lock', settings.idleLockSeconds === null ? 'never' : describeDuration(settings.idleLockSeconds)],
    ['lock-on-sleep', state(settings.lockOnSleep)],
    ['lock-on-screen-lock', state(settings.lockOnScreenLock)],
    ['os-prompt', state(settings.osPrompt)],
    ...(settings.damaged ? [['warning', 'the stored settings were damaged, so strict ones apply']] : []),
  ]);
}

function switchOf(args: Arguments, name: string): boolean | undefined {
  return args.has(name) ? args.get(name) === 'on' : undefined;
}

function idleLockOf(args: Arguments): number | null | undefined {
  const text = args.get('idle-lock');
  if (text === 'never') {
    return null;
  }
  return text === undefined ? undefined : parseDuration(text);
}

export const settingsCommands: Command[] = [
  {
    name: 'settings show',
    summary: 'Show when the vault locks, and what counts as proof',
    examples: ['agent-password settings show'],
    async run({ broker, print }) {
      if (!(await broker.call('vault.status', {})).unlocked) {
        await broker.call('vault.unlock', {});
      }
      const settings = await broker.call('settings.get', {});
      print.result(settings, () => settingsText(settings));
    },
  },
  {
    name: 'settings set',
    summary: 'Change settings; weakening one needs proof of presence',
    options: OPTIONS,
    examples: ['agent-password settings set --idle-lock 1h'],
    async run({ args, broker, print }) {
      if (!Object.keys(OPTIONS).some((name) => args.has(name))) {
        throw args.failure('Name a setting to change.');
      }
      const settings = await broker.call('settings.set', {
        idleLockSeconds: idleLockOf(args),
        lockOnSleep: switchOf(args, 'lock-on-sleep'),
        lockOnScreenLock: switchOf(args, 'lock-on-screen-lock'),
        osPrompt: switchOf(args, 'os-prompt'),
      });
      print.done(settings, settingsText(settings));
    },
  },
];
