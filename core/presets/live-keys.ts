/** Keys whose shape says that they reach real accounts, and not a service's test mode. */

/** `protect` gives it to such a key, so that this is known without the value. */
export const LIVE_TAG = 'live';

/** As in Stripe's `sk_live_…`, Mollie's `live_…` and Plaid's `access-production-…`. A publishable key is no secret. */
const LIVE_KEY = /^(?!pk_)([a-z]+[_-]){0,2}(live|prod|production)[_-][\w-]{16,}$/;

export function isLiveKey(value: string): boolean {
  return LIVE_KEY.test(value);
}
