/** `run`: its start, and its masking of 100 MB, beside bare Node and two peers. */
import { spawn, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CACHE } from '../../build/test-runtime.ts';
import { CLI, newUser } from '../support/user.ts';
import { medians, program, report } from './measure.ts';

const MB = 1_000_000;
const PEERS = join(CACHE, 'bench-peers');
const BARE_PIPE = "require('child_process').spawn('cat', [process.argv[1]]).stdout.pipe(process.stdout)";
const WORDS =
  'the request was handled by worker in under ten milliseconds compiling module Downloading package configuration warning: deprecated src/components/Button.tsx GET /api/v1/orders 200'.split(
    ' ',
  );

const secretValue = (index) =>
  createHash('sha256')
    .update(`secret ${index}`)
    .digest('base64url')
    .slice(0, 24 + (index % 17));

/** A build log: times, words, paths, a hash on every eighth line, and a secret in every hundred kilobytes. */
function logBlock() {
  let seed = 1;
  const random = (below) => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed % below;
  };
  let text = '';
  for (let line = 0; text.length < MB; line += 1) {
    const words = Array.from({ length: 6 + random(8) }, () => WORDS[random(WORDS.length)]);
    const hash = line % 8 === 0 ? createHash('sha1').update(String(line)).digest('hex') : '';
    text += `12:${random(60)}:${random(60)}.${random(1000)} ${words.join(' ')} ${hash}${line % 1000 === 0 ? ` ${secretValue(random(20))}` : ''}\n`;
  }
  return text.slice(0, MB);
}

/** For this benchmark only: they are no dependency of the project. */
function installPeers() {
  mkdirSync(PEERS, { recursive: true });
  const bin = (name) => join(PEERS, 'node_modules', '.bin', name);
  if (!existsSync(bin('varlock'))) {
    spawnSync(
      'npm',
      ['install', '--prefix', PEERS, '--ignore-scripts', '--loglevel=error', '@dotenvx/dotenvx', 'varlock'],
      { stdio: 'ignore' },
    );
  }
  const version = (name) =>
    JSON.parse(readFileSync(join(PEERS, 'node_modules', name, 'package.json'), 'utf8')).version;
  return existsSync(bin('varlock'))
    ? [
        [
          `dotenvx ${version('@dotenvx/dotenvx')} run --redact`,
          bin('dotenvx'),
          ['run', '--quiet', '--redact', '--'],
        ],
        [`varlock ${version('varlock')} run`, bin('varlock'), ['run', '--']],
      ]
    : [];
}

/** Through a real pipe to a reader that keeps up. */
function piped(argv, options) {
  return program('bash', ['-o', 'pipefail', '-c', '"$@" | cat > /dev/null', 'bash', ...argv], options);
}

async function peakMegabytes(argv, options) {
  const child = spawn(argv[0], argv.slice(1), options);
  let peak = 0;
  child.stdout.on('data', () => {
    const status = existsSync(`/proc/${child.pid}/status`)
      ? readFileSync(`/proc/${child.pid}/status`, 'utf8')
      : '';
    peak = Math.max(peak, Number(/VmHWM:\s+(\d+)/.exec(status)?.[1] ?? 0) / 1024);
  });
  await once(child, 'close');
  return peak;
}

export async function benchRun(t) {
  const user = newUser(t, { env: { VARLOCK_TELEMETRY_DISABLED: 'true', DO_NOT_TRACK: '1' } });
  await user.prove('vault init');
  const envText = (count) =>
    Array.from({ length: count }, (_, index) => `KEY_${index}=${secretValue(index)}\n`).join('');
  for (const count of [20, 200]) {
    writeFileSync(join(user.project, `${count}.env`), envText(count));
    await user.ok(`protect ${count}.env`);
  }
  await user.grant('* --level run');
  const peerFolder = join(user.dir, 'peers');
  mkdirSync(peerFolder);
  writeFileSync(join(peerFolder, '.env'), envText(20));
  writeFileSync(
    join(peerFolder, '.env.schema'),
    `# @defaultSensitive=true\n# ---\n${envText(20).replace(/=.*/g, '=')}`,
  );
  const log = join(user.dir, 'log');
  writeFileSync(log, logBlock().repeat(100));

  const options = { env: user.env, cwd: user.project };
  const atPeers = { ...options, cwd: peerFolder };
  const node = process.execPath;
  const ours = (count, ...command) => [
    node,
    '--',
    CLI,
    'run',
    '--env-file',
    `${count}.env`,
    '--',
    ...command,
  ];
  const peers = installPeers();

  const [bareStart, start, ...peerStarts] = await medians(40, [
    program(node, ['-e', '0'], options),
    program(node, ours(20, 'true').slice(1), options),
    ...peers.map(([, file, args]) => program(file, [...args, 'true'], atPeers)),
  ]);
  report('run -- true, 20 secrets / node -e 0', start, bareStart, 1.5);
  for (const [index, [name]] of peers.entries()) {
    report(`  ${name}`, peerStarts[index], bareStart);
  }

  const [barePipe, with20, with200, ...peerPipes] = await medians(9, [
    piped([node, '-e', BARE_PIPE, log], options),
    piped(ours(20, 'cat', log), options),
    piped(ours(200, 'cat', log), options),
    ...peers.map(([, file, args]) => piped([file, ...args, 'cat', log], atPeers)),
  ]);
  report('100 MB, 20 secrets / a bare Node pipe', with20, barePipe, 1.5);
  for (const [index, [name]] of peers.entries()) {
    report(`  ${name}`, peerPipes[index], barePipe);
  }
  report('100 MB, 200 secrets / 20 secrets', with200, with20, 2);
  const peaks = [
    await peakMegabytes(ours(20, 'cat', ...Array(10).fill(log)), options),
    await peakMegabytes(ours(20, 'cat', log), options),
  ];
  report('peak memory, 1 GB / 100 MB', ...peaks, undefined, 'MB');
}
