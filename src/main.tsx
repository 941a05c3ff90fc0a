import './ui/kit/theme.css';
import './ui/kit/base.css';
import './ui/kit/controls.css';
import { render } from 'preact';
import { startDevice } from './device/device.ts';
import { createApp } from './ui/app.ts';
import { Root } from './ui/root.tsx';

render(<Root app={createApp(startDevice())} />, document.getElementById('app') ?? document.body);
