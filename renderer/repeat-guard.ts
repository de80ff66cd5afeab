/**
 * A click often changes what lies under the pointer: the next row moves up, or "Set up" becomes "Remove".
 * So a double click on a button counts once, and so does a key that is held down on it.
 */

/** A button that is made for quick repeats, such as "Next page", has `data-repeats`. */
const ACTS_ONCE = 'button:not([data-repeats]), [role="switch"]';

function actsOnce(target: EventTarget | null): boolean {
  const control = target instanceof Element && (target.closest('label')?.control ?? target);
  return control instanceof Element && control.closest(ACTS_ONCE) !== null;
}

function swallow(event: Event): void {
  event.preventDefault();
  event.stopImmediatePropagation();
}

/** Returns the way to stop. */
export function guardAgainstRepeats(): () => void {
  const listening = new AbortController();
  const options = { capture: true, signal: listening.signal };
  let beganOnButton = false;

  function onMouse(event: MouseEvent): void {
    if (event.detail === 1) {
      beganOnButton = actsOnce(event.target);
    } else if (event.detail > 1 && (beganOnButton || actsOnce(event.target))) {
      swallow(event);
    }
  }

  function onKey(event: KeyboardEvent): void {
    if (event.repeat && ['Enter', ' '].includes(event.key) && actsOnce(event.target)) {
      swallow(event);
    }
  }

  // A second press would also move the focus out of the sheet that the first one opened.
  window.addEventListener('mousedown', onMouse, options);
  window.addEventListener('click', onMouse, options);
  window.addEventListener('keydown', onKey, options);
  return () => listening.abort();
}
