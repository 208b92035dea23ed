import './app.css';

document.querySelector('p').textContent = 'And hello from webpack.';
