/** Reading a token endpoint's reply. Its text may quote the credentials, so none of it goes into an error. */
import { SHORTEST_MASKED } from '../../../masking/forms.ts';
import { Failure, isRecord } from '../../../protocol/errors.ts';

const LONGEST_TOKEN = 16_384;

/** Empty for anything but a JSON object. */
export function replyMembers(body: Buffer): Record<string, unknown> {
  try {
    const parsed: unknown = JSON.parse(body.toString());
    return isRecord(parsed) ? parsed : {};
  } catch {
    return {};
  }
}

/** One that a header can hold and the scrubber can find. */
export function isToken(value: unknown): value is string {
  return (
    typeof value === 'string' &&
    value.length >= SHORTEST_MASKED &&
    value.length <= LONGEST_TOKEN &&
    /^[!-~]([ -~]*[!-~])?$/.test(value)
  );
}

export function noToken(id: string, url: URL, why: string, hint: string): Failure {
  return new Failure(
    'upstream',
    `${url.host} gave no token for ${id} (${why}), so the call was not made.`,
    hint,
  );
}
