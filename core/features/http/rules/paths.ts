/** How servers may read a path, and which paths are refused because they could be read as another. */

export function decoded(text: string): string {
  return text.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}

/** The parts of a path, decoded once. An encoded slash stays inside its part. */
export function segmentsOf(url: URL): string[] {
  return url.pathname.slice(1).split('/').map(decoded);
}

export function hasEncodedSlash(url: URL): boolean {
  return /%2f/i.test(url.pathname);
}

/** Turns the parts of a path, or of a route, into the parts that a server sees. */
export type Reading = (segments: string[]) => string[];

export function splitAtSlashes(segments: string[]): string[] {
  return segments.flatMap((segment) => segment.split('/'));
}

/** Some servers keep an encoded slash inside its part, and others decode the path before they split it. */
export function readingsOf(url: URL): Reading[] {
  const asWritten: Reading = (segments) => segments;
  return hasEncodedSlash(url) ? [asWritten, splitAtSlashes] : [asWritten];
}

/** Some servers decode twice. */
function isAmbiguous(decodedOnce: string): boolean {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: they are what is refused
  return /^\.\.?\s*(;|$)|[/\\\x00-\x1f\x7f]|%(2[ef]|5c|u)|\xc0|\xc1/i.test(decoded(decodedOnce));
}

/**
 * Whether a server could serve another path than the rules saw. It takes the text, because a URL parser silently mends
 * much of this. An encoded slash counts as a slash here; whether it may be sent depends on the secret's rules.
 */
export function isAmbiguousPath(path: string): boolean {
  return decoded(path).split('/').some(isAmbiguous);
}
