import './ui/kit/theme.css';
import './ui/kit/base.css';
import './ui/kit/controls.css';
import { render } from 'preact';
import { startDevice } from './device/device.ts';
import { loadLanguage } from './language/load.ts';
import { setLanguage } from './language/page.ts';
import { attributesOf } from './protocol/locales.ts';
import { createApp } from './ui/app.ts';
import { noteDeparture, preferences } from './ui/kit/preferences.ts';
import { guardPresses } from './ui/kit/press-guard.ts';
import { Root } from './ui/root.tsx';
import { tellLocale } from './ui/tell-locale.ts';

guardPresses();
const app = createApp(startDevice(noteDeparture));
loadLanguage(preferences.get('language')).then((language) => {
  setLanguage(language);
  Object.assign(document.documentElement, attributesOf(language.locale));
  if (!language.isFallback) tellLocale(app);
  render(<Root app={app} />, document.getElementById('app') ?? document.body);
});
