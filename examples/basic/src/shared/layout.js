import './layout.css';

export function add(tag, text) {
  const element = Object.assign(document.createElement(tag), { textContent: text });
  return document.querySelector('main').appendChild(element);
}
