/**
 * Stands in for GitHub or GitLab: git's own `http-backend`, the batch API of Git LFS, and a few REST routes. As they
 * do, it takes the token only as a password from git, and only as a token in the API.
 */
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { startUpstream } from './upstream.ts';

const TRANSFER_TOKEN = 'RemoteAuth transfer-0123456789';

function json(response, body, status = 200, type = 'application/json') {
  response.writeHead(status, { 'content-type': type }).end(JSON.stringify(body));
}

function smartHttp(root, { method, url, headers, body }, response) {
  const [path, query = ''] = url.split('?');
  const env = {
    PATH: process.env.PATH,
    GIT_CONFIG_NOSYSTEM: '1',
    GIT_PROJECT_ROOT: root,
    GIT_HTTP_EXPORT_ALL: '1',
    GIT_PROTOCOL: headers['git-protocol'],
    REMOTE_USER: 'alice',
    REQUEST_METHOD: method,
    PATH_INFO: path,
    QUERY_STRING: query,
    CONTENT_TYPE: headers['content-type'],
    HTTP_CONTENT_ENCODING: headers['content-encoding'],
  };
  const output = execFileSync('git', ['http-backend'], { env, input: body, maxBuffer: 1e8 });
  const end = output.indexOf('\r\n\r\n');
  const head = output.toString('latin1', 0, end).split('\r\n');
  response
    .writeHead(
      200,
      head.flatMap((line) => line.split(': ')),
    )
    .end(output.subarray(end + 4));
}

function transfer(objects, { method, url, body }, response) {
  const [oid] = /[\da-f]{64}/.exec(url);
  if (method === 'PUT') {
    objects.set(createHash('sha256').update(body).digest('hex'), body);
  }
  response.writeHead(objects.has(oid) ? 200 : 404).end(method === 'GET' ? objects.get(oid) : undefined);
}

/** GitHub sends the client to another host, with a token for the transfer. GitLab serves the objects itself. */
function actionsFor({ style, origin, storage }, { url, headers }, operation, { oid, size }) {
  if (style === 'github') {
    const action = { href: `${storage.origin}/${oid}`, header: { Authorization: TRANSFER_TOKEN } };
    return operation === 'upload' ? { upload: action, verify: action } : { download: action };
  }
  const href = `${origin}${url.replace(/\/info\/lfs\/.*/, '')}/gitlab-lfs/objects/${oid}`;
  const header = { Authorization: headers.authorization };
  return operation === 'upload'
    ? { upload: { href: `${href}/${size}`, header: { ...header, 'Transfer-Encoding': 'chunked' } } }
    : { download: { href, header } };
}

function git(host, request, response) {
  const type = 'application/vnd.git-lfs+json';
  if (request.url.endsWith('/info/lfs/objects/batch')) {
    const { operation, objects } = JSON.parse(request.body);
    const answered = objects.map((each) => ({
      ...each,
      actions: actionsFor(host, request, operation, each),
    }));
    json(response, { objects: answered }, 200, type);
  } else if (request.url.endsWith('/info/lfs/locks/verify')) {
    json(response, { ours: [], theirs: [] }, 200, type);
  } else if (request.url.includes('/gitlab-lfs/')) {
    transfer(host.objects, request, response);
  } else {
    smartHttp(host.root, request, response);
  }
}

/** A list has three pages. Any other call is described back. */
function api({ origin }, { method, url, body }, response) {
  const { pathname, searchParams } = new URL(url, origin);
  if (pathname.endsWith('/issues')) {
    const page = Number(searchParams.get('page') ?? 1);
    if (page < 3) {
      response.setHeader('link', `<${origin}${pathname}?page=${page + 1}>; rel="next"`);
    }
    json(response, [{ number: page }]);
  } else {
    json(response, { method, url, body: body.toString() });
  }
}

/** `root` holds the bare repositories. */
export async function startGitHost(t, { style, root, token, certificates }) {
  const objects = new Map();
  const storage = await startUpstream(t, {
    certificates,
    answer: (request, response) =>
      request.headers.authorization === TRANSFER_TOKEN
        ? transfer(objects, request, response)
        : response.writeHead(403).end(),
  });
  // Go programs send nothing for `localhost` or 127.0.0.1 to a proxy, but they compare the name with its case.
  const server = await startUpstream(t, { certificates, hostname: 'LOCALHOST' });
  const host = Object.assign(server, { style, root, objects, storage });
  host.answer = (request, response) => {
    const [scheme, credential = ''] = request.headers.authorization?.split(' ') ?? [];
    const isForApi = request.url.startsWith('/api/');
    if (isForApi && ['token', 'Bearer'].includes(scheme) && credential === token) {
      api(host, request, response);
    } else if (!isForApi && scheme === 'Basic' && atob(credential).endsWith(`:${token}`)) {
      git(host, request, response);
    } else {
      response.writeHead(401, { 'www-authenticate': 'Basic realm="git"' }).end();
    }
  };
  return host;
}
