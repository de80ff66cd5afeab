/** AWS's shared `credentials` file. Each profile becomes a secret with the fields that `aws-sigv4` reads. */
import { LIMITS } from '../../../protocol/limits.ts';
import { isId } from '../../../protocol/references.ts';
import { type IniSection, parseIni, startsWithSection } from '../containers/ini.ts';
import { DistinctNames, fieldSlug, idSlug } from '../distinct-names.ts';
import { overLimit } from '../failures.ts';
import type { Findings } from '../findings.ts';
import type { Kind } from '../importer.ts';

export const AWS_CREDENTIALS: Kind = { format: 'aws', name: 'AWS credentials' };

/** Every profile inherits the settings of the section with this name. It is not the profile `default`. */
const INHERITED = 'DEFAULT';
const KEY_PAIR = ['aws_access_key_id', 'aws_secret_access_key'];
/** Where a profile has both, the AWS CLI takes the first. */
const TOKENS = ['aws_security_token', 'aws_session_token'];
const AWS_SETTING =
  /^[ \t]*(aws_access_key_id|aws_secret_access_key|role_arn|sso_\w+|credential_process)[ \t]*[=:]/im;

export function isAwsCredentials(text: string): boolean {
  return startsWithSection(text) && AWS_SETTING.test(text);
}

/** The last part of an id names its variables, so `run -s work/aws` sets AWS_ACCESS_KEY_ID and the others. */
function idOf(profile: string): string {
  const folder = isId(profile) ? profile : idSlug(profile) || 'profile';
  return profile === 'default' ? 'aws' : `${folder}/aws`;
}

function addProfile(profile: string, settings: IniSection, findings: Findings): void {
  const filled = [...settings].filter(([, { value }]) => value !== '');
  const has = (name: string): boolean => Boolean(settings.get(name)?.value);
  if (!KEY_PAIR.every(has)) {
    findings.skip(profile, `it has no ${KEY_PAIR.filter((name) => !has(name)).join(' or ')}`);
    return;
  }
  const token = TOKENS.find(has);
  const keys = token === undefined ? KEY_PAIR : [...KEY_PAIR, token];
  const names = new DistinctNames('_');
  const fields = [
    ...keys.flatMap((key) => filled.filter(([name]) => name === key)),
    ...filled.filter(([name]) => !keys.includes(name)),
  ].map(([name, { line, value }]) => {
    if (keys.includes(name) && /[\s"'#;]/.test(value)) {
      findings.warn(
        `The ${name} on line ${line} has a quote, a comment or blank space in it. That was kept, as the AWS CLI keeps it.`,
      );
    }
    const wanted = name === token ? 'session_token' : fieldSlug(keys.includes(name) ? name.slice(4) : name);
    return { name: names.claim(wanted || 'field'), value };
  });
  findings.addSecret({ id: idOf(profile), type: 'api_key', title: `AWS profile ${profile}`, fields });
}

export function readAwsCredentials(text: string, findings: Findings): Kind {
  const sections = parseIni(text);
  const inherited: IniSection = sections.get(INHERITED) ?? new Map();
  sections.delete(INHERITED);
  if (inherited.size > LIMITS.fieldsInSecret) {
    throw overLimit(`[${INHERITED}] has more settings than the limit of ${LIMITS.fieldsInSecret}.`);
  }
  for (const [name, settings] of sections) {
    // AWS's `config` file, which can hold keys too, writes [profile work].
    addProfile(name.replace(/^profile\s+/, ''), new Map([...inherited, ...settings]), findings);
  }
  const isInherited = (name: string): boolean => [...sections.values()].some((each) => !each.has(name));
  if (![...inherited.keys()].every(isInherited)) {
    findings.skip(INHERITED, 'it is not a profile, and has settings that no profile inherits');
  }
  return AWS_CREDENTIALS;
}
