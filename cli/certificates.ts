/** The certificates in a PEM text, without any key or comment that stands beside them. */
export function certificatesInText(text: string): string[] {
  return text.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? [];
}
