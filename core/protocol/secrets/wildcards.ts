/** Wildcard matching that goes back only to the last star, so no pattern takes exponential time. */
export function matchesAll<Part>(
  pattern: ArrayLike<Part>,
  subject: ArrayLike<Part>,
  star: Part,
  fits: (wanted: Part, found: Part) => boolean,
): boolean {
  let at = 0;
  let lastStar = -1;
  let resumeFrom = 0;
  for (let index = 0; index < subject.length; ) {
    if (pattern[at] === star) {
      lastStar = at;
      resumeFrom = index;
      at += 1;
    } else if (at < pattern.length && fits(pattern[at] as Part, subject[index] as Part)) {
      at += 1;
      index += 1;
    } else if (lastStar >= 0) {
      at = lastStar + 1;
      resumeFrom += 1;
      index = resumeFrom;
    } else {
      return false;
    }
  }
  return Array.from(pattern)
    .slice(at)
    .every((part) => part === star);
}

/** As SQLite's GLOB, for a pattern of ids. */
export function globCovers(glob: string, id: string): boolean {
  return matchesAll(glob, id, '*', (wanted, found) => wanted === '?' || wanted === found);
}
