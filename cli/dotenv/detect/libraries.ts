/** The libraries that load env files, and how a source file shows that it uses one. */
import { EITHER_ORDER, LOADERS, LOCAL_OVER_MODE, type Loader } from '../loaders.ts';
import type { Language, Source } from './sources.ts';

export interface Library {
  language: Language;
  loader: Loader;
  sign: RegExp;
  /** Its calls that load files, up to their arguments. Without this, it chooses the layers itself. */
  calls?: RegExp;
}

const JAVASCRIPT_CALL =
  /(?<=\b(dot)?env\w*\.|dotenv\w*['"]\)\.|[^.\w]|^)config(Dotenv)?\(|\b(loadEnvFile|ConfigModule\.forRoot|dotenv\.parse)\(|(dotenv(-expand)?|dotenvx)\/config(\.js)?(?=['"])/gi;

/** Of those for one language, the first that a file shows counts. */
export const LIBRARIES: Library[] = [
  { language: 'javascript', loader: LOADERS.next, sign: /['"]@next\/env['"]|"next"\s*:/ },
  {
    language: 'javascript',
    loader: { ...LOADERS.dotenv, name: 'dotenv-flow', fileLists: EITHER_ORDER },
    sign: /['"]dotenv-flow(\/config)?['"](?!\s*:)/,
  },
  {
    language: 'javascript',
    loader: LOADERS['dotenv-expand'],
    sign: /['"](dotenv-expand|@dotenvx\/dotenvx)(\/config)?['"](?!\s*:)|expandVariables\s*:\s*true/,
    calls: JAVASCRIPT_CALL,
  },
  {
    language: 'javascript',
    loader: LOADERS.dotenv,
    sign: /['"]dotenv(\/config(\.js)?)?['"](?!\s*:)|\bloadEnvFile\(|ConfigModule\.forRoot\(/,
    calls: JAVASCRIPT_CALL,
  },
  { language: 'javascript', loader: LOADERS.vite, sign: /['"](vite|vitest|astro|@sveltejs\/kit)['"]/ },
  {
    language: 'python',
    loader: LOADERS.python,
    sign: /\b(from|import)\s+dotenv\b|\bpydantic.*\benv_file\s*=/s,
    calls:
      /\b(load_dotenv|dotenv_values)\s*\(|(?<=(?:ConfigDict\(|class Config:)[^)]{0,400})\benv_file\s*=\s*/g,
  },
  {
    language: 'ruby',
    loader: { ...LOADERS.ruby, fileLists: LOCAL_OVER_MODE, knowsLayers: true },
    sign: /dotenv[-/]rails|Dotenv::Rail|gem\s+['"]rails['"](?=.*gem\s+['"]dotenv['"])/s,
  },
  {
    language: 'ruby',
    loader: LOADERS.ruby,
    sign: /require\s*\(?['"]dotenv|\bDotenv\./,
    calls: /\bDotenv\.(load|overload|overwrite|parse)!?[ \t]*\(?|dotenv\/(over)?load(?=['"])/g,
  },
  {
    language: 'go',
    loader: { name: 'godotenv', syntax: 'godotenv', fileLists: EITHER_ORDER },
    sign: /joho\/godotenv/,
    calls: /\bgodotenv\.(Load|Overload|Read)\(|godotenv\/autoload(?=")/g,
  },
];

export function libraryIn({ language, text }: Source): Library | undefined {
  return LIBRARIES.find((library) => library.language === language && library.sign.test(text));
}
