/** Our own marks for well-known services: a general symbol on the service's colour. None is a logo. */
import {
  Asterisk,
  Bug,
  Cloud,
  Container,
  CreditCard,
  Database,
  Flame,
  GitBranch,
  GitMerge,
  Hash,
  Layers,
  Leaf,
  ListChecks,
  type LucideIcon,
  Mail,
  MessageCircle,
  NotebookText,
  Package,
  Phone,
  Route,
  Search,
  ShoppingBag,
  Sparkles,
  Triangle,
  Zap,
} from 'lucide-react';
import type { SecretView } from '../../../core/protocol/views.ts';

export interface ServiceMark {
  icon: LucideIcon;
  color: string;
}

const SERVICES: [words: string, icon: LucideIcon, color: string][] = [
  ['github gh', GitBranch, '#30363d'],
  ['gitlab', GitMerge, '#d9480f'],
  ['stripe', CreditCard, '#635bff'],
  ['paypal', CreditCard, '#1546a0'],
  ['shopify', ShoppingBag, '#4d7c2a'],
  ['slack', Hash, '#6b2a6d'],
  ['discord', MessageCircle, '#5865f2'],
  ['notion', NotebookText, '#45433e'],
  ['linear jira', ListChecks, '#4c57c5'],
  ['openai', Sparkles, '#0d8567'],
  ['anthropic claude', Asterisk, '#bd5d3a'],
  ['gemini', Sparkles, '#3b6fe0'],
  ['openrouter', Route, '#566178'],
  ['aws amazonaws', Cloud, '#c2660a'],
  ['azure digitalocean gcp', Cloud, '#0b6fcb'],
  ['cloudflare', Cloud, '#dd5f12'],
  ['google', Search, '#2f6fe4'],
  ['firebase', Flame, '#d26a00'],
  ['vercel', Triangle, '#34343a'],
  ['supabase', Zap, '#1b8a5a'],
  ['sentry', Bug, '#584774'],
  ['npm npmjs', Package, '#c53635'],
  ['pypi', Package, '#33699b'],
  ['docker', Container, '#1d63ed'],
  ['postgres postgresql mysql', Database, '#336791'],
  ['mongo mongodb', Leaf, '#13774a'],
  ['redis', Layers, '#c6302b'],
  ['twilio', Phone, '#d9233b'],
  ['sendgrid postmark postmarkapp mailgun resend', Mail, '#1a73b8'],
];

const MARKS = new Map<string, ServiceMark>(
  SERVICES.flatMap(([words, icon, color]) => words.split(' ').map((word) => [word, { icon, color }])),
);

/** The secret's own name counts before its project's, and a URL's path not at all. */
export function serviceMarkOf({ id, title, service, url }: SecretView): ServiceMark | undefined {
  const host = /^(?:\w+:\/\/)?([^/?#]*)/.exec(url ?? '')?.[1];
  const clues = [service, host, id.split('/').at(-1), title, id].join(' ');
  return clues
    .toLowerCase()
    .split(/[^a-z\d]+/)
    .map((word) => MARKS.get(word))
    .find(Boolean);
}
