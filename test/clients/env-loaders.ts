/** The real loaders of env files, each as a small project whose program prints the variables that it got. */
import { join } from 'node:path';
import { condaClient, npmClient } from '../support/clients.ts';
import { needs } from '../support/needs.ts';

export const javascript = npmClient('env-loaders', {
  '@next/env': '16.5.3',
  dotenv: '18.0.10',
  'dotenv-expand': '13.0.0',
  'latest-expand': 'npm:dotenv-expand@1000.0.0',
  vite: '8.4.5',
});
const compose = condaClient('docker-compose', '5.5.1');

const PRINT = 'console.log(JSON.stringify(process.env));';
const MODE = "process.env.NODE_ENV ?? 'development'";
const inNode = (code) => ({
  options: javascript.options,
  files: { 'app.cjs': code },
  command: ['node', 'app.cjs'],
});
const inPython = (code) => ({
  options: needs('python-dotenv'),
  files: {
    'app.py': `import json, os\nfrom dotenv import load_dotenv\n${code}\nprint(json.dumps(dict(os.environ)))`,
  },
  command: ['/usr/bin/python3', 'app.py'],
});
const inRuby = (code) => ({
  options: needs('ruby-dotenv'),
  files: { 'app.rb': `require 'dotenv'\nrequire 'json'\n${code}\nputs ENV.to_h.to_json` },
  command: ['ruby', 'app.rb'],
});

export const COMPOSE = compose.folder && join(compose.folder, 'bin', 'docker-compose');

/** `config` doubles each $, so that its output can be read again. */
export function containerVariables(stdout, service = 'app') {
  const { environment = {} } = JSON.parse(stdout).services[service];
  const set = Object.entries(environment).filter(([, value]) => value !== null);
  return Object.fromEntries(set.map(([name, value]) => [name, value.replaceAll('$$', '$')]));
}

export const PROGRAMS = {
  dotenv: { syntax: 'dotenv', ...inNode(`require('dotenv').config(); ${PRINT}`) },
  'dotenv with override': {
    syntax: 'dotenv',
    ...inNode(`require('dotenv').config({ override: true }); ${PRINT}`),
  },
  'dotenv-expand': {
    syntax: 'dotenv-expand',
    ...inNode(`const path = ['.env.' + (${MODE}), '.env'];
      require('dotenv-expand').expand(require('dotenv').config({ path })); ${PRINT}`),
  },
  'the latest dotenv-expand': {
    syntax: 'dotenv-expand',
    ...inNode(`const library = 'dotenv-expand'.replace('dotenv', 'latest');
      require(library).expand(require('dotenv').config()); ${PRINT}`),
  },
  '@next/env': {
    syntax: 'next',
    ...inNode(`require('@next/env').loadEnvConfig('.', process.env.NODE_ENV !== 'production'); ${PRINT}`),
  },
  vite: {
    syntax: 'vite',
    ...inNode(
      `import('vite').then(({ loadEnv }) => console.log(JSON.stringify(loadEnv(${MODE}, '.', ''))));`,
    ),
  },
  'python-dotenv': { syntax: 'python', ...inPython("load_dotenv('.env.local')\nload_dotenv()") },
  'python-dotenv with override': { syntax: 'python', ...inPython('load_dotenv(override=True)') },
  "Ruby's dotenv": {
    syntax: 'ruby',
    ...inRuby("mode = ENV.fetch('NODE_ENV', 'development')\nDotenv.load(\".env.#{mode}\", '.env')"),
  },
  Compose: {
    syntax: 'compose',
    options: compose.options,
    files: { 'compose.yaml': 'services:\n  app:\n    image: scratch\n    env_file: .env\n' },
    command: [COMPOSE, 'config', '--format', 'json'],
    read: containerVariables,
  },
};
