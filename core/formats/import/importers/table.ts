/**
 * Every importer, the most particular first: the first that recognises a file reads it.
 * To add a product, write its file, list it here, and add its name to `names.ts`.
 */
import type { CsvImporter, JsonImporter, ZipImporter } from '../importer.ts';
import { BITWARDEN_CSV, BITWARDEN_ENCRYPTED_JSON, BITWARDEN_JSON } from './bitwarden.ts';
import { CHROME_CSV, FIREFOX_CSV, SAFARI_CSV } from './browsers.ts';
import { DASHLANE_CSVS, DASHLANE_JSON, DASHLANE_ZIP } from './dashlane.ts';
import { ENPASS_JSON } from './enpass.ts';
import { ANY_CSV, FLAT_JSON, JSON_LIST, VARIABLE_CSVS } from './generic.ts';
import { KEEPASS_CSV, KEEPASSXC_CSV } from './keepass.ts';
import { LASTPASS_CSV } from './lastpass.ts';
import { NORDPASS_CSV } from './nordpass.ts';
import { ONE_PASSWORD_CSV, ONE_PASSWORD_DATA, ONE_PASSWORD_ZIP } from './one-password.ts';
import { OWN_CSV, OWN_JSON } from './own.ts';
import { PROTON_CSV, PROTON_JSON, PROTON_ZIP } from './proton-pass.ts';
import { ROBOFORM_CSVS } from './roboform.ts';
import { ZOHO_CSVS } from './zoho.ts';

export const JSON_IMPORTERS: JsonImporter[] = [
  OWN_JSON,
  BITWARDEN_ENCRYPTED_JSON,
  BITWARDEN_JSON,
  ENPASS_JSON,
  PROTON_JSON,
  ONE_PASSWORD_DATA,
  DASHLANE_JSON,
  JSON_LIST,
  FLAT_JSON,
];

export const CSV_IMPORTERS: CsvImporter[] = [
  OWN_CSV,
  BITWARDEN_CSV,
  ONE_PASSWORD_CSV,
  KEEPASSXC_CSV,
  KEEPASS_CSV,
  LASTPASS_CSV,
  PROTON_CSV,
  NORDPASS_CSV,
  ...DASHLANE_CSVS,
  ...ROBOFORM_CSVS,
  ...ZOHO_CSVS,
  FIREFOX_CSV,
  SAFARI_CSV,
  CHROME_CSV,
  ...VARIABLE_CSVS,
  ANY_CSV,
];

export const ZIP_IMPORTERS: ZipImporter[] = [ONE_PASSWORD_ZIP, PROTON_ZIP, DASHLANE_ZIP];
