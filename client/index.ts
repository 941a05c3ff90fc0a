// `pushtray/client`
export type { Notification } from '../src/protocol/notification.ts';
export { type Client, createClient, type Draft } from './client.ts';
export { createDigestFetch } from './digest-fetch.ts';
export { PushtrayError } from './error.ts';
export { pingCheck } from './ping.ts';
