import {
  ArrowDownUp,
  Bot,
  ChartColumn,
  Cpu,
  Inbox,
  type LucideIcon,
  Settings,
  ShieldCheck,
  Vault,
} from 'lucide-react';
import type { ComponentType } from 'react';
import { AccessScreen } from '../access/AccessScreen.tsx';
import { ActivityScreen } from '../activity/ActivityScreen.tsx';
import { AgentsScreen } from '../agents/AgentsScreen.tsx';
import { ImportExportScreen } from '../import-export/ImportExportScreen.tsx';
import { ModelsScreen } from '../models/ModelsScreen.tsx';
import { Requests } from '../requests/Requests.tsx';
import { SettingsScreen } from '../settings/SettingsScreen.tsx';
import { VaultScreen } from '../vault/VaultScreen.tsx';
import type { ScreenName } from './navigation.ts';

/** In the sidebar's order, which also gives each its shortcut. A new screen is a folder and a row here. */
export const SCREENS: Record<ScreenName, { icon: LucideIcon; Component: ComponentType }> = {
  Requests: { icon: Inbox, Component: Requests },
  Vault: { icon: Vault, Component: VaultScreen },
  Access: { icon: ShieldCheck, Component: AccessScreen },
  Activity: { icon: ChartColumn, Component: ActivityScreen },
  Models: { icon: Cpu, Component: ModelsScreen },
  Agents: { icon: Bot, Component: AgentsScreen },
  'Import & backup': { icon: ArrowDownUp, Component: ImportExportScreen },
  Settings: { icon: Settings, Component: SettingsScreen },
};

export const SCREEN_NAMES = Object.keys(SCREENS) as ScreenName[];
