/** The build writes its syntax for these, and a test checks what we use against them. Safari 16.4 brought push to iPhones. */
export const OLDEST_BROWSERS = { chrome: 111, firefox: 115, safari: 16.4 };
