import { connectToBroker, exchange } from '../../core/socket/client.ts';
import { fieldsOf, PROOF } from './broker.ts';
import { until } from './processes.ts';
import { startUpstream } from './upstream.ts';

export const ROTATED = 'planted-rotated-refresh-token';

/** Begins a call whose OAuth server has rotated the refresh token, and holds its answer back until `release`. */
export async function heldRefresh(t, user, answerDialog = () => {}) {
  const released = Promise.withResolvers();
  const issuer = await startUpstream(t, {
    async answer(_request, response) {
      await released.promise;
      response.end(JSON.stringify({ access_token: 'planted-access-token', refresh_token: ROTATED }));
    },
  });
  const api = await startUpstream(t);
  await exchange(await connectToBroker(user.appDir), 'secret.put', {
    id: 'api',
    type: 'api_key',
    fields: fieldsOf({ client_id: 'shop', refresh_token: 'planted-first-refresh-token' }),
    rules: {
      hosts: [api.host],
      auth: { scheme: 'oauth2', options: { token_url: `${issuer.origin}/token` } },
    },
    ...PROOF,
  });
  await Promise.all([user.grant('api'), answerDialog()]);
  const call = user.start('http api /');
  await until(
    () => issuer.seen.length > 0,
    () => `the refresh: ${call.output.stderr}`,
  );
  return {
    ...{ api, call, release: released.resolve },
    async storedToken() {
      await user.grant('api');
      return (await user.json('secrets get api')).refresh_token;
    },
  };
}
