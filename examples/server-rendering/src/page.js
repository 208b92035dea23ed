import { title } from './page.css';

/** A page's HTML, and the names of the lazy chunks that it took. */
export async function render(pathname) {
  const heading = `<h1 class="${title}">Harbour photos</h1>`;
  if (pathname === '/') return { html: `${heading}<a href="/gallery">Gallery</a>`, chunks: [] };
  if (pathname !== '/gallery') return undefined;
  const { gallery } = await import(/* webpackChunkName: 'gallery' */ './gallery.js');
  return { html: heading + gallery(), chunks: ['gallery'] };
}
