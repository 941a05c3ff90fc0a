import { describe, expect, it } from 'vitest';
import { installMailing } from '../../../testing/mailing.ts';
import { DIALECTS } from '../../../testing/place.ts';
import { languageOf } from '../../base/language.ts';

const tell = async (user, locale) => (await user.call('PUT', '/api/me/locale', { locale })).status;

describe.each(DIALECTS)('on %s', (dialect) => {
  it("a mail, its dates and its link's page are in the user's language, and the API stays English", async () => {
    const { ada, mail, expectMails } = await installMailing(dialect);
    const { t } = languageOf('ar');
    expect(await tell(ada, 'ar-EG')).toBe(204);
    await ada.publish({ title: 'Disk full', priority: 5 });
    await expectMails('Disk full');

    const [{ text }] = mail.accepted;
    const [link] = /http\S+\/handle\/\S+/.exec(text);
    expect(text).toContain(`${t('Mark it handled: {link}', { link })}\n`);
    expect(text.split('\n')[0]).toMatch(new RegExp(`^${t('Urgent')} · @ada · ada · [٠-٩]`));
    const page = (await ada.get(new URL(link).pathname)).text;
    expect(page).toContain('<html lang="ar-EG" dir="rtl">');
    expect(page).toContain(`<button>${t('Mark handled')}</button>`);
    const dead = await ada.call('GET', '/api/mail/handle/old', undefined, {
      'accept-language': '*, it;q=0.9, de;q=0.8',
    });
    expect(dead.text).toContain('<html lang="de"');
    expect((await ada.call('DELETE', '/api/tokens/none')).json.detail).toBe('There is no such token.');
  });

  it("a code is mailed in the user's language, and can be typed in that language's digits", async () => {
    const { bob, mail } = await installMailing(dialect);
    await tell(bob, 'ar');
    await bob.call('PUT', '/api/me/mail', { address: 'bob@example.com' });
    const [code] = /\d{6}/.exec(mail.accepted[0].text);
    expect(mail.accepted[0].subject).toBe(languageOf('ar').t('{code} is your Pushtray code', { code }));
    const typed = code.replace(/\d/g, (digit) => '٠١٢٣٤٥٦٧٨٩'[digit]);
    expect((await bob.call('POST', '/api/me/mail/confirm', { code: typed })).status).toBe(204);
  });

  it("the server's own notification is in its reader's language, not in that of whoever caused it", async () => {
    const { ada, bob } = await installMailing(dialect);
    await Promise.all([tell(ada, 'fr'), tell(bob, 'de')]);
    const { id } = await bob.publish({ title: 'Bins', topic: 'home', delay: '1h' });
    await ada.call('DELETE', `/api/notifications/${id}`);
    expect(await bob.list()).toMatchObject([
      { title: languageOf('de').t('Not delivered: {title}', { title: 'Bins' }) },
    ]);
  });

  it('what is no locale is refused, and one with no catalogue gets English, dates too', async () => {
    const { ada, mail, expectMails } = await installMailing(dialect);
    for (const locale of ['', 'de_DE', '../de', '"><b>', 'de-x-'.padEnd(200, 'a-')])
      expect(await tell(ada, locale)).toBe(400);
    expect(await tell(ada, 'it-IT')).toBe(204);
    await ada.publish({ title: 'Disk full' });
    await expectMails('Disk full');
    expect(mail.accepted[0].text).toMatch(/^@ada · ada · \d+ [A-Z][a-z]+ \d{4}.*Mark it handled/s);
  });
});
