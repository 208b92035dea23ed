document.querySelector('p').textContent = 'This page loads two fonts.';
