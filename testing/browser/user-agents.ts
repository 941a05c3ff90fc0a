export const IPHONE = 'Mozilla/5.0 (iPhone; CPU iPhone OS 18_4 like Mac OS X) Version/18.4 Safari/604.1';
export const ANDROID = 'Mozilla/5.0 (Linux; Android 10; K) Chrome/140.0.0.0 Mobile Safari/537.36';

/** What a page sees in the app that Safari has installed. */
export function beAppleApp(userAgent: string): void {
  Object.defineProperties(navigator, { standalone: { value: true }, userAgent: { value: userAgent } });
}
