/** System packages that some suites need. A suite without them is skipped by name; in CI it fails. */
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';

const NEEDS = {
  desktop: {
    programs: [
      'Xvfb',
      'xdotool',
      'openbox',
      'trayer',
      'dbus-daemon',
      'unzip',
      'import',
      'dunst',
      'xclip',
      'desktop-file-validate',
    ],
    packages:
      'xvfb xdotool openbox trayer dbus unzip imagemagick libgtk-3-0 libnss3 libgbm1 libasound2 libxss1 ' +
      'dunst xclip desktop-file-utils libxtst6 libnotify4 libsecret-1-0 fonts-dejavu-core',
  },
  keyring: {
    programs: ['dbus-daemon', 'dbus-send', 'gnome-keyring-daemon', 'secret-tool'],
    packages: 'dbus gnome-keyring libsecret-tools',
  },
  polkit: {
    programs: ['pkcheck', 'pkexec', 'pkttyagent', 'dbus-monitor', 'gdbus', 'unshare', 'nsenter', 'script'],
    packages: 'polkitd pkexec libglib2.0-bin dbus util-linux passwd',
  },
  namespaces: { programs: ['unshare'], packages: 'util-linux' },
  mounts: { programs: ['unshare', 'nsenter', 'mount'], packages: 'util-linux mount' },
  prlimit: { programs: ['prlimit'], packages: 'util-linux' },
  terminal: { programs: ['script', 'python3'], packages: 'bsdutils python3' },
  shells: { programs: ['bash', 'zsh', 'fish'], packages: 'bash zsh fish' },
  age: { programs: ['age', 'age-keygen'], packages: 'age' },
  curl: { programs: ['curl'], packages: 'curl' },
  openssl: { programs: ['openssl'], packages: 'openssl' },
  git: { programs: ['git'], packages: 'git' },
  make: { programs: ['make'], packages: 'make' },
  python: { programs: ['python3'], packages: 'python3' },
  aws: {
    programs: ['/usr/bin/aws', '/usr/lib/python3/dist-packages/boto3'],
    packages: 'awscli python3-boto3',
  },
  postgres: { programs: ['psql', '/usr/share/doc/postgresql'], packages: 'postgresql' },
  pip: { programs: ['/usr/bin/pip3'], packages: 'python3-pip' },
  gh: { programs: ['gh'], packages: 'gh' },
  'git-lfs': { programs: ['git', 'git-lfs'], packages: 'git git-lfs' },
  tinyproxy: { programs: ['tinyproxy'], packages: 'tinyproxy-bin' },
  'python-dotenv': { programs: ['/usr/lib/python3/dist-packages/dotenv'], packages: 'python3-dotenv' },
  'ruby-dotenv': { programs: ['ruby', '/usr/share/doc/ruby-dotenv'], packages: 'ruby ruby-dotenv' },
};

const ALL_PACKAGES = [...new Set(Object.values(NEEDS).flatMap(({ packages }) => packages.split(' ')))];

/** A program is looked for on PATH, and a library is named by its absolute path. */
function isInstalled(program) {
  return process.env.PATH.split(delimiter).some((folder) => existsSync(resolve(folder, program)));
}

export function skipBecause(reason) {
  if (process.env.FAIL_ON_SKIP) {
    throw new Error(`A suite may not be skipped here, but it ${reason}`);
  }
  return { skip: reason };
}

function lacks(name) {
  return !NEEDS[name].programs.every(isInstalled);
}

/** Options for `describe` or `test`. With no name, the suite needs only Linux. */
export function needs(...names) {
  if (process.platform !== 'linux') {
    return skipBecause('needs Linux');
  }
  if (names.includes('root') && process.getuid() !== 0) {
    return skipBecause('needs root');
  }
  const packages = names.filter((name) => name !== 'root' && lacks(name)).map((name) => NEEDS[name].packages);
  if (packages.length > 0) {
    return skipBecause(`needs: sudo apt-get install ${packages.join(' ')}`);
  }
  const mayMount = !names.includes('mounts') || spawnSync('unshare', ['--mount', 'true']).status === 0;
  return mayMount ? {} : skipBecause('needs the right to make a mount namespace');
}

if (import.meta.main) {
  console.log(ALL_PACKAGES.join(' '));
}
