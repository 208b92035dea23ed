import '../styles/site.scss';

document.querySelector('time').textContent = new Date().toDateString();
