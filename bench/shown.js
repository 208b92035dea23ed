// Times how long an edit takes to show in a page, with or without a reload.

/** Logs each mark when it first shows in the title, the text or the styles of a page that has been parsed. */
const REPORT_MARKS = `const seen = new Set();
  const look = () => {
    const styles = getComputedStyle(document.body).getPropertyValue('--mark');
    for (const [mark] of (document.title + document.body.textContent + styles).matchAll(/edit-\\d+x/g))
      if (!seen.has(mark)) console.debug('shown', mark, Date.now(), seen.add(mark).size);
  };
  addEventListener('DOMContentLoaded', () => {
    look();
    new MutationObserver(look).observe(document, { subtree: true, childList: true, characterData: true });
    document.addEventListener('load', look, true);
  });`;

/** Opens the page, and gives a function that makes a save and returns the time until its mark shows. */
async function timeUntilShown(page, address) {
  const shown = (mark) =>
    page.waitForEvent('console', {
      predicate: (line) => line.text().startsWith(`shown edit-${mark}x`),
      timeout: 120_000,
    });
  await page.addInitScript(REPORT_MARKS);
  await Promise.all([shown(0), page.goto(address, { timeout: 120_000 })]);
  return async (mark, save) => {
    const [line, start] = [shown(mark), Date.now()];
    save();
    return Number((await line).text().split(' ')[2]) - start;
  };
}

module.exports = { timeUntilShown };
