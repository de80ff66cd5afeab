import { describeDuration, parseDuration } from '../../core/protocol/duration.ts';
import type { Output, Params } from '../../core/protocol/methods.ts';
import { certificatesInText } from '../certificates.ts';
import type { Command, Option } from '../command.ts';
import { unusedProxyAdvice } from '../environment-proxy.ts';
import { withNewParameter } from '../older-broker.ts';
import { readTextFile, refuseTwoStdins } from '../options/files.ts';
import type { Arguments } from '../parsing/arguments.ts';
import { table } from '../printer.ts';
import { readStdinValue } from '../terminal/questions.ts';

const SWITCH = { value: 'state', choices: ['on', 'off'] } as const;

const OPTIONS: Record<string, Option> = {
  'idle-lock': { help: 'Lock after this long without use, or never', value: 'duration' },
  'lock-on-sleep': { help: 'In the app: lock when the computer sleeps', ...SWITCH },
  'lock-on-screen-lock': { help: 'In the app: lock when the screen locks', ...SWITCH },
  'os-prompt': { help: 'In the app: accept Touch ID, Windows Hello or polkit', ...SWITCH },
  'company-proxy': { help: "Send the broker's calls through this proxy, or none", value: 'url' },
  'company-proxy-direct': {
    help: 'With it: reach these domains, addresses or ranges directly',
    value: 'hosts',
    repeatable: true,
  },
  'company-proxy-ca-file': { help: 'With it: trust the CA of a proxy that inspects TLS', value: 'path' },
  'company-proxy-login-stdin': { help: 'With it: read user:password from stdin' },
};

const PROXY_PARTS = Object.keys(OPTIONS).filter((name) => name.startsWith('company-proxy-'));

function proxyRows({ companyProxy: proxy, companyProxyDamaged }: Output<'settings.get'>): string[][] {
  if (!proxy) {
    return [
      ['company-proxy', companyProxyDamaged ? 'damaged, so calls fail until you set it again' : 'none'],
    ];
  }
  return [
    ['company-proxy', proxy.url],
    ['company-proxy-direct', ['loopback', ...proxy.direct].join(', ')],
    ['company-proxy-ca', proxy.ca ? 'set' : 'none'],
    ['company-proxy-login', proxy.hasLogin ? 'set' : 'none'],
  ];
}

function settingsText(settings: Output<'settings.get'>): string {
  const state = (isOn: boolean): string => (isOn ? 'on' : 'off');
  return table([
    ['idle-lock', settings.idleLockSeconds === null ? 'never' : describeDuration(settings.idleLockSeconds)],
    ['lock-on-sleep', state(settings.lockOnSleep)],
    ['lock-on-screen-lock', state(settings.lockOnScreenLock)],
    ['os-prompt', state(settings.osPrompt)],
    ...proxyRows(settings),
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

/** Only certificates are sent, since such a file may hold a key too. */
function proxyCaOf(args: Arguments): string {
  const path = args.get('company-proxy-ca-file');
  if (path === undefined) {
    return '';
  }
  const found = certificatesInText(readTextFile(path, 'company-proxy-ca-file'));
  if (found.length === 0) {
    throw args.failure('The file given to --company-proxy-ca-file holds no certificate in PEM.');
  }
  return found.join('\n');
}

async function companyProxyOf(args: Arguments): Promise<Params<'settings.set'>['companyProxy']> {
  const url = args.get('company-proxy');
  if (url === undefined || url === 'none') {
    const part = PROXY_PARTS.find((name) => args.has(name));
    if (part) {
      throw args.failure(`--${part} goes with --company-proxy <url>, which replaces the whole setting.`);
    }
    return url === undefined ? undefined : null;
  }
  if (url.includes('@')) {
    throw args.failure('Leave the login out of the URL, and give it with --company-proxy-login-stdin.');
  }
  const hasLogin = args.has('company-proxy-login-stdin');
  refuseTwoStdins([
    hasLogin ? '-' : undefined,
    args.get('company-proxy-ca-file'),
    args.get('passphrase-file'),
  ]);
  return {
    url,
    direct: args.all('company-proxy-direct').flatMap((list) => list.match(/[^\s,]+/g) ?? []),
    ca: proxyCaOf(args),
    login: hasLogin ? await readStdinValue('user:password', 'company-proxy-login-stdin') : undefined,
  };
}

export const settingsCommands: Command[] = [
  {
    name: 'settings show',
    summary: 'Show when the vault locks, what counts as proof, and the company proxy',
    examples: ['agent-password settings show'],
    async run({ broker, print }) {
      if (!(await broker.call('vault.status', {})).unlocked) {
        await withNewParameter('resume', [], (parameter) => broker.call('vault.unlock', parameter));
      }
      const settings = await broker.call('settings.get', {});
      print.result(settings, () => settingsText(settings));
      const advice = settings.companyProxy ? undefined : unusedProxyAdvice(process.env);
      if (advice) {
        print.note(`agent-password: ${advice}`);
      }
    },
  },
  {
    name: 'settings set',
    summary: 'Change settings; weakening one needs proof of presence',
    options: OPTIONS,
    examples: [
      'agent-password settings set --idle-lock 1h',
      'agent-password settings set --company-proxy http://proxy.example.com:3128',
    ],
    async run({ args, broker, print }) {
      if (!Object.keys(OPTIONS).some((name) => args.has(name))) {
        throw args.failure('Name a setting to change.');
      }
      const settings = await broker.call('settings.set', {
        idleLockSeconds: idleLockOf(args),
        lockOnSleep: switchOf(args, 'lock-on-sleep'),
        lockOnScreenLock: switchOf(args, 'lock-on-screen-lock'),
        osPrompt: switchOf(args, 'os-prompt'),
        companyProxy: await companyProxyOf(args),
      });
      print.done(settings, settingsText(settings));
    },
  },
];
