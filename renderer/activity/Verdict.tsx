import { RefreshCw, ShieldAlert, ShieldCheck } from 'lucide-react';
import { type ReactNode, useEffect } from 'react';
import { create } from 'zustand';
import { counted } from '../../core/protocol/text.ts';
import { asFailure, call } from '../bridge.ts';
import { IconButton } from '../parts/controls/IconButton.tsx';

interface Checked {
  state: 'unchecked' | 'checking' | 'intact' | 'broken';
  text: string;
}

/** Outside the component, so that coming back to the screen joins a long check and does not start another. */
const useChecked = create<Checked>(() => ({ state: 'unchecked', text: '' }));

export async function checkLog(): Promise<void> {
  if (useChecked.getState().state === 'checking') {
    return;
  }
  useChecked.setState({ state: 'checking', text: 'Checking the log…' });
  try {
    const { ok, rows, brokenAt, problem } = await call('audit.verify', {});
    useChecked.setState(
      ok
        ? { state: 'intact', text: `Log intact: ${counted(rows, 'row')}` }
        : { state: 'broken', text: `Log broken at row ${brokenAt}: ${problem}` },
    );
  } catch (error) {
    useChecked.setState({ state: 'unchecked', text: `Not checked. ${asFailure(error).message}` });
  }
}

export function Verdict(): ReactNode {
  const { state, text } = useChecked();
  useEffect(() => void checkLog(), []);
  return (
    <>
      <span className="inline small verdict" data-state={state} role="status">
        {state === 'intact' && <ShieldCheck size={16} />}
        {state === 'broken' && <ShieldAlert size={16} />}
        {text}
      </span>
      <IconButton icon={RefreshCw} label="Check the log again" onClick={checkLog} />
    </>
  );
}
