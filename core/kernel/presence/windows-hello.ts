/** Windows Hello, through WinRT's UserConsentVerifier as Windows PowerShell can call it. */
import { win32 } from 'node:path';
import { type RunHelper, runHelper } from './helper.ts';
import type { OsPrompt } from './prompts.ts';

const PROBE_TIMEOUT_MS = 15_000;
const MAX_PATH = 260;
/** UserConsentVerificationResult. The others, 1 to 4, say that there is no device to ask just now. */
const OUTCOMES: Record<string, 'verified' | 'refused'> = { 0: 'verified', 5: 'refused', 6: 'refused' };

function script(call: string, resultType: string): string {
  return `
$ErrorActionPreference = 'Stop'
$null = [Reflection.Assembly]::Load('System.Runtime.WindowsRuntime, Version=4.0.0.0, Culture=neutral, PublicKeyToken=b77a5c561934e089')
$verifier = [Windows.Security.Credentials.UI.UserConsentVerifier, Windows.Security.Credentials.UI, ContentType = WindowsRuntime]
$result = [Windows.Security.Credentials.UI.${resultType}, Windows.Security.Credentials.UI, ContentType = WindowsRuntime]
foreach ($method in [System.WindowsRuntimeSystemExtensions].GetMethods()) {
  $parameters = $method.GetParameters()
  if ($method.Name -eq 'AsTask' -and $parameters.Count -eq 1 -and $parameters[0].ParameterType.Name -eq 'IAsyncOperation\`1') {
    $task = $method.MakeGenericMethod($result).Invoke($null, @($verifier::${call}))
    [Console]::Out.Write('result=' + [int]$task.GetAwaiter().GetResult())
  }
}`;
}

const PROBE = script('CheckAvailabilityAsync()', 'UserConsentVerifierAvailability');
/** The reason holds an agent's words, so it travels as data and never as part of the script. */
const VERIFY = script('RequestVerificationAsync($env:PRESENCE_REASON)', 'UserConsentVerificationResult');

/** Asked of the kernel, since SystemRoot in the environment may be the agent's choice. */
async function systemFolder(): Promise<string> {
  const { load } = await import('koffi');
  const path = Buffer.alloc(MAX_PATH * 2);
  const length = load('kernel32.dll').func('uint32_t __stdcall GetSystemDirectoryW(void *, uint32_t)')(
    path,
    MAX_PATH,
  );
  return path.toString('utf16le', 0, length * 2);
}

export function windowsHello(
  run: RunHelper = runHelper,
  findSystem: () => Promise<string> = systemFolder,
): OsPrompt {
  /** The script's number, or an empty text if anything went wrong. */
  async function ask(source: string, reason: string, signal: AbortSignal): Promise<string> {
    const system = await findSystem().catch(() => '');
    if (!win32.isAbsolute(system)) {
      return '';
    }
    const powerShell = win32.join(system, 'WindowsPowerShell', 'v1.0', 'powershell.exe');
    const args = [
      '-NoProfile',
      '-NonInteractive',
      '-EncodedCommand',
      Buffer.from(source, 'utf16le').toString('base64'),
    ];
    const root = win32.dirname(system);
    const env = { SystemRoot: root, windir: root, PATH: system, PRESENCE_REASON: reason };
    const { code, stdout } = await run(powerShell, args, { env, signal });
    return (code === 0 && /^result=(\d)$/.exec(stdout.trim())?.[1]) || '';
  }

  return {
    name: 'Windows Hello',
    // It shows only a line or two, and none at all in some versions of Windows.
    showsReason: false,
    probe: async () => (await ask(PROBE, '', AbortSignal.timeout(PROBE_TIMEOUT_MS))) === '0',
    verify: async (reason, signal) => OUTCOMES[await ask(VERIFY, reason, signal)] ?? 'unavailable',
  };
}
