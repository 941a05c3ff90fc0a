/** What each type of channel is called. These names are not translated. */
const NAMES: Record<string, string> = {
  webhook: 'Webhook',
  ntfy: 'ntfy',
  pushover: 'Pushover',
  telegram: 'Telegram',
  apprise: 'Apprise',
};

export const channelName = (type: string): string => NAMES[type] ?? type;
