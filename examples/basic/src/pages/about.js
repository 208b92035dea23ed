import { add } from '../shared/layout.js';

add('h1', 'About');
add('p', 'Two pages, one shared chunk and one lazy chunk.');
