import { frame } from './gallery.css';

export const gallery = () => `<figure class="${frame}">The pier at dawn</figure>`;
