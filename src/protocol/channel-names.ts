/** What each type of channel is called, in every language. */
const NAMES: Record<string, string> = {
  webhook: 'Webhook',
  ntfy: 'ntfy',
  pushover: 'Pushover',
  telegram: 'Telegram',
  apprise: 'Apprise',
};

export const channelName = (type: string): string => NAMES[type] ?? type;
