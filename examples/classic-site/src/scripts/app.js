// src/scripts/app.js
document.querySelector('button').textContent = 'Subscribe';
