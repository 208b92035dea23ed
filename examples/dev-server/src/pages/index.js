import '../styles/site.scss';
import { label } from '../lib/label.js';

const button = document.querySelector('button');
let count = 0;
const show = () => (button.textContent = label(count));

button.addEventListener('click', () => {
  count++;
  show();
});
show();

import.meta.webpackHot?.accept('../lib/label.js', show);
