document.querySelector('p').textContent = 'This page loads one font.';
