/** What well-known programs do about env files: their language, their own loader, and the mode that they imply. */
import { LOADERS, LOADS_NOTHING, type Loader, MODE_OVER_LOCAL, ONLY_DOT_ENV } from '../loaders.ts';
import { type Language, languageOf } from './sources.ts';

export interface Tool {
  language?: Language | undefined;
  /** It loads the files itself. */
  loader?: Loader;
  /** The mode that it takes whatever the variables say. */
  fixedMode?: string | undefined;
  /** Its mode is `test`, unless a variable names another. */
  runsTests?: boolean | undefined;
  /** It sets NODE_ENV or its like, where that is unset. */
  setsMode?: boolean;
  /** It reads no env file, and takes what it is given. */
  loadsNothing?: true;
}

const LANGUAGE_OF_PROGRAM: [RegExp, Language][] = [
  [
    /^(node|nodejs|tsx|ts-node(-dev)?|bun|deno|nodemon|pm2|nest|knex|sequelize|typeorm|drizzle-kit)$/,
    'javascript',
  ],
  [/^(jest|mocha|ava|tap|playwright|cypress)$/, 'javascript'],
  [
    /^(python[\d.]*|py|pytest|flask|uvicorn|gunicorn|fastapi|celery|alembic|django-admin|streamlit)$/,
    'python',
  ],
  [/^(ruby|rake|rspec|rackup|puma|sidekiq)$/, 'ruby'],
  [/^go$/, 'go'],
];
const TEST_RUNNER = /^(jest|mocha|ava|tap|pytest|rspec)$/;
const BUILT_ON_VITE = /^(vite|astro|vitepress|react-router|electron-vite|storybook)$/;
const SETS_MODE = /^(jest|ava|rspec)$/;

/** The values of these options, wherever they stand. `names` has spaces between them. */
export function optionValues(args: string[], names: string): string[] {
  const wanted = names.trim().split(/\s+/);
  return args.flatMap((word, index) => {
    const [, name = '', value = ''] = /^(--?[\w-]+)=(.*)$/s.exec(word) ?? [];
    return wanted.includes(name) ? [value] : wanted.includes(word) ? args.slice(index + 1, index + 2) : [];
  });
}

function frameworkTool(program: string, args: string[], nodeEnv: string | undefined): Tool | undefined {
  const [namedMode] = optionValues(args, '--mode -m');
  const builds = args.some((word) => /^(build|preview)$/.test(word));
  if (BUILT_ON_VITE.test(program)) {
    return { loader: LOADERS.vite, fixedMode: namedMode ?? (builds ? 'production' : 'development') };
  }
  if (program === 'vue-cli-service') {
    const loader: Loader = { ...LOADERS.next, name: 'Vue CLI', fileLists: MODE_OVER_LOCAL };
    const usual = args[0] === 'test:unit' ? 'test' : builds ? 'production' : 'development';
    return { loader, fixedMode: namedMode ?? usual };
  }
  if (program === 'next') {
    const isProduction = builds || args[0] === 'start';
    return {
      loader: LOADERS.next,
      fixedMode: nodeEnv === 'test' ? 'test' : isProduction ? 'production' : 'development',
    };
  }
  if (program === 'react-scripts' || program === 'craco') {
    const fixedMode = args[0] === 'test' ? 'test' : builds ? 'production' : 'development';
    return { loader: { ...LOADERS.next, name: 'Create React App' }, fixedMode };
  }
  if (program === 'vitest') {
    return { language: 'javascript', fixedMode: namedMode ?? 'test', runsTests: true };
  }
  if (program === 'rails') {
    const runsTests = args[0]?.startsWith('test');
    return { language: 'ruby', fixedMode: optionValues(args, '-e --environment')[0], runsTests };
  }
  return undefined;
}

export function toolFor(program: string, args: string[], nodeEnv: string | undefined): Tool {
  if (LOADS_NOTHING.test(program)) {
    return { loadsNothing: true };
  }
  if (program === 'prisma') {
    const loader: Loader = { ...LOADERS['dotenv-expand'], name: 'Prisma', fileLists: ONLY_DOT_ENV };
    return /^(generate|format|validate)$/.test(args[0] ?? '') ? { loadsNothing: true } : { loader };
  }
  const framework = frameworkTool(program, args, nodeEnv);
  if (framework) {
    return { ...framework, setsMode: true };
  }
  const language = LANGUAGE_OF_PROGRAM.find(([pattern]) => pattern.test(program))?.[1] ?? languageOf(program);
  const runsTests =
    TEST_RUNNER.test(program) ||
    (language !== undefined &&
      args.slice(0, 3).some((word) => /^(--test|test(:\w+)?|pytest|unittest)$/.test(word)));
  return { language, runsTests, setsMode: SETS_MODE.test(program) };
}
